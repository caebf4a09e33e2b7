"""A user's formula as a graph, from which its slope, its corners and the curves that rows can share all follow.

graph
    The nodes.
symbols, tracing, operators
    Recording a formula by calling it once; and `integral` and `summation`, which formulas may call.
slopes, features, separation
    What is derived from a graph.
evaluation, readings
    Running a graph on arrays; and the life's functions, by its kernel.
"""
