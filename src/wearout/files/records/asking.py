"""Reading records for certain, or gathering the questions that they leave open.

The steps in `recognition` stop at their first question. To find the others, each question is given its likeliest
answer and the steps are run again. The flags that are suggested have therefore been tried together.
"""

from ...core.errors import InputError
from ...histories.questions import AmbiguousRecordsError, Keywords, Question, ShownColumn, joined_keywords, listed
from ...histories.reading import Reading
from .layouts import Applied
from .recognition import settled
from .recognition.draft import Draft, UnsettledError
from .recognition.sheets import with_its_tables
from .records import Records
from .statements import stated_by
from .tables import Tables

_FIRST_VALUES, _LONGEST_VALUE = 4, 200
_MOST_ROUNDS = 30  # each settles a role, a layout or a batch of words or columns


class Inquiry:
    """One or two sources of records, which are loaded once. `can_group` says that `by` may be offered as an answer."""

    def __init__(self, source: object, second: object, keywords: Keywords, *, can_group: bool) -> None:
        self._keywords, self._can_group = keywords, can_group
        self._stated = stated_by(**keywords)
        self._tables = Tables(source, second, self._stated)
        self._draft: Draft | None = None

    def read(self) -> Applied:
        """Return the histories if the reading is certain. Otherwise raise the error that asks about it."""
        try:
            return self._under(self._stated)
        except UnsettledError as unsettled:
            raise self._gathered(list(unsettled.questions)) from None

    def _under(self, stated: Reading) -> Applied:
        """Return the histories under the stated reading, with whatever it leaves open recognised."""
        stated = with_its_tables(self._tables, stated)
        self._draft = Draft(self._tables.under(stated), stated, can_group=self._can_group)
        return settled(self._draft)

    def _gathered(self, asked: list[Question]) -> AmbiguousRecordsError:
        """Return the error with these questions, and those that their likeliest answers lead to."""
        rounds: list[list[Question]] = []
        answers: Keywords = {}
        for _ in range(_MOST_ROUNDS):
            rounds.append(asked)
            for question in asked:
                answers = joined_keywords(answers, question.answers[0].keywords)
            try:
                self._under(stated_by(**joined_keywords(self._keywords, answers)))
            except UnsettledError as unsettled:
                asked = [question for question in unsettled.questions if not any(question in each for each in rounds)]
                if asked:
                    continue
            except InputError:  # which the user will meet once the reading is settled, if these answers are right
                pass
            break
        records = self._draft or Records(self._tables.first.table(None), stated_by())
        return AmbiguousRecordsError(self._tables.name, shown_columns(records, answers), rounds, answers)


def shown_columns(records: Records, answers: Keywords) -> list[ShownColumn]:
    """Return each column with its first values and its role. The roles that the `answers` give are not certain."""
    reading, table = records.reading, records.table
    roles = {column: role for role, column in reversed(records.roles.items())}
    roles |= dict.fromkeys(records.across, "returns" if records.is_chart else "failures")
    roles |= {table.named(heading): "group" for heading in (*reading.where, *listed(reading.by))}
    named = (*answers.get("columns", {}).values(), *answers.get("where", ()), *listed(answers.get("by")))
    suggested = set(map(table.find, (*named, *answers.get("ignore", ()), *answers.get("across", ()))))
    return [
        ShownColumn(
            column.heading,
            [cell[:_LONGEST_VALUE] for cell in column.first_values(_FIRST_VALUES)],
            roles.get(column),
            column not in suggested,
        )
        for column in table.columns
        if column.is_headed or column.examples
    ]
