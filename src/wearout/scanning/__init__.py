"""The least value of a positive curve, and its crossings of a level, where nothing is proved about its form.

It works on many rows at once, in log x and on the log of the value, its *height*. The slope of that is the *power*.
A scan's points divide x into *cells*, and is carried outward until the curve settles. The tangents at a cell's ends
say how far the curve may stray within it. A cell that may matter is halved until it is *plain*: narrow, with no corner
in it, and with ends that agree with one another. Brent's method then finds the turn or the crossing.
"""
