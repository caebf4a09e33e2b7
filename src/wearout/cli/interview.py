"""Asking the user, in a terminal, the questions that their records leave open."""

import shlex
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from ..core.errors import InputError
from ..core.notices import is_watched, say, write_aside
from ..core.options import flag
from ..core.wording import printable
from ..histories.questions import AmbiguousRecordsError, Question, answer_lines, column_lines, flags_of
from ..histories.reading import ROLES
from . import flags, records

Parse = Callable[[Sequence[str]], flags.Arguments]


def can_ask(options: flags.Arguments) -> bool:
    """Return whether someone is at a terminal, and the records are files that can be read again."""
    is_attended = sys.stdin is not None and sys.stdin.isatty() and is_watched() and not options.json
    return is_attended and all(Path(path).is_file() for path in (options.history, options.second) if path)


def answers_to(error: AmbiguousRecordsError, arguments: Sequence[str], parse: Parse) -> list[str]:
    """Return the flags that the user's answers stand for, once they make the reading certain.

    `parse` gives the command's options with some flags added. If the user gives up, the error is raised as it would
    be with no terminal.
    """
    say(f"{error.name} cannot be read for certain.")
    write_aside("\n".join(["", *column_lines(error.columns), ""]))
    found: list[str] = []
    while True:
        try:
            added = [argument for question in error.first_questions for argument in _ask(question)]
        except EOFError:
            write_aside("\n")
            raise error.under(["wearout", *arguments, *found]) from None
        try:
            with warnings.catch_warnings(action="ignore"):  # the command itself will give them
                applied = records.read_quietly(options := parse([*found, *added]))
        except AmbiguousRecordsError as further:
            error, found = further, [*found, *added]
            continue
        except InputError as fault:
            say(f"with {shlex.join(added)}: {fault}. Answer again, or press Ctrl-D to stop.")
            continue
        found += added
        say(f"to skip these questions, run: {printable(shlex.join(['wearout', *arguments, *found]))}")
        if not getattr(options, "save", None):
            _offer_to_save(applied.records.full_reading().save)
        return found


def _prompt(text: str) -> str:
    """Return the line that the user types. Standard output is kept for the results."""
    write_aside(text)
    if not (line := sys.stdin.readline()):
        raise EOFError
    return line.strip()


def _ask(question: Question) -> list[str]:
    """Return the flags for the user's answer: a number, the name of a role, a value, or any flags."""
    write_aside("\n".join(["", printable(question.text), *answer_lines(question), ""]))
    other = "the date" if question.typed else "the name of another role" if question.column else ""
    while True:
        reply = _prompt(f"Type {', '.join(filter(None, ['a number', other]))}, or any flags: ")
        role = reply.lower().replace("-", "_").replace(" ", "_")
        if reply.isdecimal() and 1 <= int(reply[:9]) <= len(question.answers):
            return flags_of(question.answers[int(reply) - 1].keywords)
        if reply.startswith("--"):
            try:
                return shlex.split(reply)
            except ValueError as error:
                say(str(error).lower())
        elif question.typed and reply:
            return [flag(question.typed), reply]
        elif question.column and role in ROLES:
            return flags_of({"columns": {role: question.column}})
        elif question.column:
            write_aside(f"The roles are {', '.join(ROLES)}.\n")


def _offer_to_save(save: Callable[[str], None]) -> None:
    """Ask for a file to keep the reading in, and write it there. No file that exists is replaced."""
    while True:
        try:
            name = _prompt("To save this reading for the next export, type a file's name; or press Enter: ")
        except EOFError:
            return
        if name.lower() in ("", "n", "no"):
            return
        path = Path("reading" if name.lower() in ("y", "yes") else name).expanduser()
        path = path if path.suffix else path.with_name(f"{path.name}.json")
        try:
            if path.exists():
                raise InputError(f"{path} exists", code="conflict", remedy="give another name")
            save(str(path))
        except (InputError, OSError) as error:
            say(str(error))
        else:
            return say(f"saved; next time, give {shlex.join(['--reading', str(path)])}")
