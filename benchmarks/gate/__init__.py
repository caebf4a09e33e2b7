"""The gate: the working tree against an earlier commit, in instructions and in time.

workloads
    What is measured.
sides, worker
    A copy of the source at each commit, and the process that runs the workloads on it.
measuring
    Counts under Valgrind, and interleaved times.
verdict
    The table, and whether it passes. `base.toml` has the commit to compare with, and the slowdowns accepted.
"""


class GateError(Exception):
    """The comparison could not be made."""
