"""Choosing further inputs of a policy together with x.

searches
    The inputs that are left open, and the values at which each is tried.
lattice, simplex
    Trying every combination of those values, and refining the continuous ones.
choice, break_even
    The best values for each row, and the price at which a count stops paying.
"""
