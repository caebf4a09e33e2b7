"""A user's formula as a graph, and then as a tape for the kernel in `wearout_kernels.tape`.

graph
    The nodes.
symbols, tracing, operators
    Recording a formula by calling it once; and `integral` and `summation`, which formulas may call.
lives, renewals
    Putting a life's own functions into a graph, and the tables of its renewal function.
slopes, rounding, monitors
    The further graphs that a search needs: the slope, a bound on the error, and what shows a step or a dip.
lines, separation, switches
    What shared curves need: the corners, and the parts that rows have in common.
tapes, calls, machine
    Assembling graphs into a tape, and running it.
"""
