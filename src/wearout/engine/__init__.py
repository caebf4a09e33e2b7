"""From checked inputs to solutions: choosing kernels, feeding them and running them on threads."""
