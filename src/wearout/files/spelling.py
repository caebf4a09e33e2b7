"""Numbers as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from ..core.errors import InputError
from ..core.options import option
from ..core.rules import Input

DECIMAL = Input(
    "decimal",
    "the decimal mark, where a number such as 1,234 could be read either way",
    kind="choice",
    choices=("point", "comma"),
)
BLANKS = frozenset({"", "na", "n/a", "null"})

# One mark, with up to three digits before it and exactly three after.
EITHER_WAY = r"^\D*[1-9]\d{0,2}[.,]\d{3}\D*$"

_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|SEK|NOK|DKK|PLN|INR|kr\.?|zł)"
_DRESSED = re.compile(
    rf"([-+]?)\s*{_CURRENCY}?\s*([-+]?)([\d.,][\d.,' ]*?)([eE][-+]?\d+)?\s*(%|{_CURRENCY})?", re.ASCII
)
_PLAIN = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{group}' ])\d{{3}}(?:\2\d{{3}})*)(?:[{mark}](\d*))?")
    for mark, group in ((".", ","), (",", "."))
}


def readings(cell: str, *, allow_percent: bool = True) -> tuple[float | None, float | None]:
    """The cell's value if its decimal mark is a point, and if it is a comma; None where it then makes no sense."""
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-").replace("’", "'")
    if text.lower().lstrip("+-") in ("inf", "infinity", "nan") and len(text.lstrip("+-")) >= len(text) - 1:
        return float(text), float(text)
    if text.startswith("(") and text.endswith(")"):  # accountants' negatives
        text = "-" + text[1:-1]
    if len(text) < 400:
        match = _DRESSED.fullmatch(text)
    else:
        match = None
    if not match or (match[1] and match[2]) or (match[5] == "%" and not allow_percent) or len(match[4] or "") > 8:
        return None, None
    exponent = int((match[4] or "e0")[1:])
    if match[5] == "%":
        exponent -= 2

    def read(mark: str) -> float | None:
        parts = _PLAIN[mark].fullmatch(match[3])
        if not parts or not (parts[1] or parts[3]) or (parts[2] and match[4]):
            return None
        if parts[2]:
            whole = parts[1].replace(parts[2], "")
        else:
            whole = parts[1]
        return float(f"{match[1]}{match[2]}{whole or 0}.{parts[3] or 0}e{exponent}")

    return read("."), read(",")


class Convention(NamedTuple):
    """What a file means by 1.234 and by 1,234: True for a decimal mark, False for thousands, None if unknown."""

    point: bool | None
    comma: bool | None
    stated: bool = False  # by the user, so a cell in the other style is an error

    @classmethod
    def named(cls, decimal: str) -> "Convention":
        is_point = DECIMAL.choose({".": "point", ",": "comma"}.get(decimal, decimal)) == "point"
        return cls(is_point, not is_point, stated=True)

    @classmethod
    def shown_by(cls, cells: Iterable[str], separator: str) -> "Convention":
        """From the cells that make sense only one way. Semicolons hint at decimal commas, but do not prove them."""
        seen = {(point is not None, comma is not None) for point, comma in map(readings, cells)}
        points, commas = (True, False) in seen, (False, True) in seen
        if points != commas:
            return cls(points, commas)
        if separator == "," or (separator not in (";", "") and not commas):
            return cls(True, None)
        return cls(None, None)

    def read(self, cell: str, *, allow_percent: bool = True) -> float | None:
        """The value, or None if the cell is no number. Raises `Ambiguous` if it could be two."""
        point, comma = readings(cell, allow_percent=allow_percent)
        if self.stated:
            if self.point:
                return point
            return comma
        if point is None or comma is None or point == comma or point != point:
            if point is None:
                return comma
            return point
        if "," not in cell:
            as_point = self.point
        elif self.comma is None:
            as_point = None
        else:
            as_point = not self.comma
        if as_point is None:
            raise Ambiguous(
                f"{cell!r} could be {point:g} or {comma:g}",
                code="ambiguous",
                input="decimal",
                remedy=f"give {option('decimal', 'point')} or {option('decimal', 'comma')}",
            )
        if as_point:
            return point
        return comma


class Ambiguous(InputError):
    """A cell could be two numbers."""
