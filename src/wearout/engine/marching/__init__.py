"""The solver for formulas: a group's rows as the inputs of a tape, a belief's nodes for its lanes, and its answers."""
