"""The questions that a table of records leaves open, and the error that asks them."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..core.errors import InputError
from ..core.options import arguments, either, options
from ..core.wording import counted, printable
from .reading import WORD_LISTS

Keywords = Mapping[str, Any]  # those of `read_history`, and `by`

_SHOWN_COLUMNS, _SHOWN_QUESTIONS, _SHOWN_LETTERS = 40, 12, 40


class Answer(NamedTuple):
    """One thing that a user may say: in words, and as keywords."""

    meaning: str
    keywords: Keywords


class Question(NamedTuple):
    """One thing that the table leaves open, with the likeliest answer first.

    `column` is the heading whose role is asked for, if any. `typed` is a keyword whose value only the user knows.
    """

    text: str
    answers: Sequence[Answer]
    column: str | None = None
    typed: str | None = None


class ShownColumn(NamedTuple):
    """A column's heading and first values, and its role if it has one. A role that is not certain is a suggestion."""

    heading: str
    values: Sequence[str]
    role: str | None
    is_certain: bool


def joined_keywords(keywords: Keywords, more: Keywords) -> dict[str, Any]:
    """Return the keywords with `more` added, as flags would be: lists grow, and any other value is replaced."""
    found = dict(keywords)
    for name, value in more.items():
        before = found.get(name)
        if isinstance(value, dict):
            found[name] = {**(before or {}), **value}
        else:
            found[name] = [*listed(before), *value] if isinstance(value, list) else value
    return found


def listed(values: Any) -> tuple[str, ...]:
    """Return one value, or several, or None, as a tuple of texts."""
    if values is None:
        return ()
    return (str(values),) if isinstance(values, str) or not hasattr(values, "__iter__") else tuple(map(str, values))


def _by_flag(keywords: Keywords) -> dict[str, Any]:
    """Return the keywords with each role under the name of its flag."""
    roles = {f"{role}_column": heading for role, heading in keywords.get("columns", {}).items()}
    words = {name: keywords[name] for name in WORD_LISTS if name in keywords}
    return roles | words | {name: value for name, value in keywords.items() if name != "columns"}


def flags_of(keywords: Keywords) -> list[str]:
    """Return the command line's arguments for these keywords."""
    return arguments(**_by_flag(keywords))


def _spelled(keywords: Keywords) -> str:
    """Return the keywords as the caller would write them."""
    text = options(**_by_flag(keywords))
    return either(text, f"read_histories(..., {text})") if "by" in keywords else text


def column_data(columns: Sequence[ShownColumn]) -> list[dict[str, Any]]:
    """Return the columns in JSON's types."""
    return [
        {"heading": heading, "values": list(values), "role": role, "certain": is_certain}
        for heading, values, role, is_certain in columns
    ]


def column_lines(columns: Sequence[ShownColumn]) -> list[str]:
    """Return a table with a line for each column. A question mark follows each role that is only a suggestion."""
    rows = [("column", "first values", "role")]
    for heading, values, role, is_certain in columns[:_SHOWN_COLUMNS]:
        shown = ", ".join(value or "(blank)" for value in values)
        shown = shown if len(shown) <= _SHOWN_LETTERS else f"{shown[: _SHOWN_LETTERS - 3]}..."
        rows.append((heading[:_SHOWN_LETTERS], shown, f"{role or 'not used'}{'' if is_certain else '?'}"))
    widths = [max(len(row[place]) for row in rows) for place in (0, 1)]
    lines = [printable(f"  {heading:{widths[0]}}  {shown:{widths[1]}}  {role}") for heading, shown, role in rows]
    return lines + ([f"  and {len(columns) - _SHOWN_COLUMNS:,} more"] if len(columns) > _SHOWN_COLUMNS else [])


def answer_lines(question: Question) -> list[str]:
    """Return a numbered line for each of a question's answers."""
    return [
        printable(f"  [{number}] {answer.meaning}: {_spelled(answer.keywords)}")
        for number, answer in enumerate(question.answers, 1)
    ]


class AmbiguousRecordsError(InputError):
    """The records cannot be read for certain. `keywords` has the likeliest answer to each question in the `rounds`.

    `command` is the command line that met the records, without those answers. Only the command line sets it.
    """

    def __init__(
        self,
        name: str,
        columns: Sequence[ShownColumn],
        rounds: Sequence[Sequence[Question]],
        keywords: Keywords,
        command: Sequence[str] = (),
    ) -> None:
        questions = [question for asked in rounds for question in asked]
        self.name, self.columns, self.questions, self.keywords = name, columns, questions, keywords
        self.first_questions = rounds[0]  # the later ones depend on the answers to these
        self.command = printable(shlex.join([*command, *flags_of(keywords)])) if command else ""
        self._arguments = name, columns, rounds, keywords, command
        likely = printable(_spelled(keywords))
        super().__init__(
            printable(f"{name}: {questions[0].text} The reading has {counted(len(questions), 'open question')}"),
            code="ambiguous",
            input=questions[0].typed or next(iter(keywords)),
            remedy=f"give {likely}, if that is right",
        )
        self.lines = lines = ["", *column_lines(columns)]  # which follow the first
        for question in questions[:_SHOWN_QUESTIONS]:
            lines += ["", printable(question.text), *answer_lines(question)]
        if command:
            lines += ["", "This command has the first answer to each question. Edit what is wrong:", self.command]
        self.args = ("\n".join([self.fault.message, *lines]),)
        self.details = self._as_data()

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return AmbiguousRecordsError, self._arguments

    def under(self, command: Sequence[str]) -> AmbiguousRecordsError:
        """Return the error with a whole command that is ready to edit."""
        return AmbiguousRecordsError(*self._arguments[:-1], command)

    def _as_data(self) -> dict[str, Any]:
        """Return the columns, the questions and the suggestion in JSON's types."""

        def said(keywords: Keywords) -> dict[str, Any]:
            return {"keywords": dict(keywords), "flags": flags_of(keywords)}

        questions = [
            {
                "question": question.text,
                "column": question.column,
                "answers": [{"meaning": answer.meaning, **said(answer.keywords)} for answer in question.answers],
            }
            for question in self.questions
        ]
        command = {"command": self.command} if self.command else {}
        return {
            "sure": False,
            "columns": column_data(self.columns),
            "questions": questions,
            **said(self.keywords),
            **command,
        }
