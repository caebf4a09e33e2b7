"""The kernel that runs formulas. A formula reaches it as a *tape*: a list of instructions, which it interprets.

An instruction reads and writes *registers*, each a row of 64 lanes. A lane holds one scenario, or one node of a
belief. Each instruction is a loop over the lanes, which vectorises and hides the cost of interpreting it.

instructions
    The format of a tape, and its arithmetic.
cells
    Dividing a range into cells in which a formula has no step, corner or narrow feature.
loop_state, totals, seeking, working
    Integrals and sums, which are loops on the tape: their registers, and each lane's way from one limit to the other.
rules, panels, rays
    The quadrature within a cell.
interpreter
    Running a stretch of the tape.
march_state, march, smoothness, minima, tails, periods
    The march along x, which finds the least value, the limits at both ends, and the crossings of a level.
run
    The kernel's entry, which fills the lanes and averages over a belief's nodes.
"""
