"""Figures and tables as text. Times vary from run to run, so figures get two digits."""

from collections.abc import Sequence


def rounded(number: float) -> str:
    """To two significant digits, with no exponent."""
    exact = f"{number:.1e}"
    decimals = max(0, 1 - int(exact.partition("e")[2]))
    return f"{float(exact):,.{decimals}f}"


def duration(seconds: float) -> str:
    seconds = float(f"{seconds:.1e}")
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{rounded(seconds / size)} {unit}"
    return f"{rounded(seconds / 1e-9)} ns"


def rate(seconds: float) -> str:
    """How many a second, if each takes so long."""
    each_second = float(f"{1 / seconds:.1e}")
    if each_second >= 1e6:
        return f"{rounded(each_second / 1e6)} million"
    return rounded(each_second)


def aligned(lines: Sequence[Sequence[str]]) -> str:
    """For a terminal. A column is set to the right if it holds figures."""
    columns = []
    for heading, *cells in zip(*lines, strict=True):
        width = max(map(len, (heading, *cells)))
        if any(cells) and all(cell[0].isdigit() for cell in cells if cell):
            columns.append([cell.rjust(width) for cell in (heading, *cells)])
        else:
            columns.append([cell.ljust(width) for cell in (heading, *cells)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def markdown(lines: Sequence[Sequence[str]]) -> str:
    headings, *rows = ("|" + "".join(f" {cell}".rstrip() + " |" for cell in line) for line in lines)
    return "\n".join([headings, "|---" * len(lines[0]) + "|", *rows])
