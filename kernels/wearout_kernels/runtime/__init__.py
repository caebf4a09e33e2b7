"""What kernels are made of, and how one is found and called. Nothing here imports Numba.

routines, instructions, block, parts, entry
    The language that kernels are written in. All of it runs as plain Python too.
kernel
    A function with a signature, which is loaded as machine code. It turns to the `compiler` only if there is none.
processors, shelves, loader
    What machine code is made for, where it is kept, and how it comes to run.
warming
    Compiling many kernels on several cores.
"""
