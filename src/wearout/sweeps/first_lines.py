"""Telling from the first lines of some text whether it is a table or JSON Lines, either of which may start badly.

A table may open with a title, and JSON Lines with a line that is not JSON. A pipe is read no further than it takes
to tell, since its writer may be waiting for an answer.
"""

import re

from ..core.errors import warn
from ..core.inputs import INPUTS
from ..core.names import split_heading
from ..core.options import option
from ..files import json_lines
from ..files.sources import Source, as_json_lines, with_more
from ..files.text import LONGEST_LINE

PATIENCE = 2.0  # seconds for which a heading may keep us waiting after a title
_LINES, _WIDTH = 1000, 2**16  # that are looked at


def _lines(head: bytes) -> list[str]:
    """Well enough for ASCII names in any encoding. The last may be unfinished."""
    lines = b"\n".join(head.split(b"\n", _LINES)[:_LINES]).replace(b"\0", b"").splitlines()
    return [line.decode("latin-1") for line in lines if line.strip()][:_LINES]


def _cells(line: str) -> list[str]:
    return re.split("[,;\t|]", line[:_WIDTH])


def _inputs_named(line: str) -> int:
    return sum(split_heading(cell)[0] in INPUTS for cell in _cells(line))


def _by_its_lines(source: Source, lines: list[str]) -> Source | None:
    """Once there is an object; or a heading, with a row after it."""
    for place, line in enumerate(lines, 1):
        if line.lstrip().startswith("{") and isinstance(json_lines.parsed(line), dict):
            return as_json_lines(source)
        if place < len(lines) and _inputs_named(line) >= min(2, len(_cells(lines[-1]))):
            return source
    return None


def _is_no_title(line: str) -> bool:
    return line.lstrip("[ \t").startswith("{") or len(line) > LONGEST_LINE


def identified(source: Source, *, may_answer_in_json: bool) -> Source:
    """With its kind put right, and with enough in its head to begin on."""
    while source.kind == "text":
        lines = _lines(source.head)
        if found := _by_its_lines(source, lines):
            return found
        is_open = may_answer_in_json and bool(source.head.strip()) and not any(map(_inputs_named, lines))
        if is_open and len(lines) == 1 and _is_no_title(lines[0]):
            return as_json_lines(source)

        longer = with_more(source, PATIENCE if is_open else None)
        if longer is None:
            warn(
                f"{source.name} gave no row of headings within {PATIENCE:g} s of its first line, and was read as "
                f"JSON Lines. If it is a table that comes slowly, give {option('format', 'csv')}"
            )
            return as_json_lines(source)
        if longer is source:
            break
        source = longer
    return source
