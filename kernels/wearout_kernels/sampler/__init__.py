"""The kernel that samples the events of any policy's cycles.

variates
    Random numbers, which depend only on a seed and on their place, and so not on the threads.
lives
    A life's cumulative hazard and its inverse, read from a table of knots.
layout
    The columns of the kernel's arguments.
tally
    Adding events to the totals and to the log.
events
    The walk of each unit from one event to the next, and the kernel's entry.
"""
