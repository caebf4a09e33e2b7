"""The verdict on a file: sure, read with a doubt, or left to the user. Every reading that is shown has been run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce
from typing import NamedTuple

from ...core.errors import InputError, warn
from ...core.options import Value, either, options
from ...histories.reading import Reading
from .guessing.clues import MARGIN, TIE, Option
from .outcomes import Outcome
from .search import Proposal, proposals
from .statements import keywords_of, merged, with_keywords
from .tables import Tables

_SHOWN = 4  # readings in a message
_DOUBT = "the records can be read in more than one way"


class Offer(NamedTuple):
    outcome: Outcome
    keywords: dict[str, Value]  # those that choose it, beyond the user's own
    gist: str

    def __str__(self) -> str:
        remedy = options(**self.keywords)
        if "by" in self.keywords:
            remedy = either(remedy, f"read_histories(..., {remedy})")
        return f"{self.gist}: {self.outcome}" + (f". Give {remedy}" if remedy else "")


class Comparison:
    def __init__(self, tables: Tables, stated: Reading, margin: float = MARGIN) -> None:
        self.tables, self.stated, self.margin = tables, stated, margin
        self.found = proposals(tables, stated, margin)
        passed = [each for each in self.found if isinstance(each.result, Outcome)]
        # Of readings that tie, one that can be applied comes first; and then one that has a fit.
        tied = [each for each in passed if each.cost < self.found[0].cost + TIE]
        if len(tied) > 1:
            tied.sort(key=lambda each: not _outcome(each).fits)
        self.passed = [*tied, *passed[len(tied) :]]
        # But a slip in one column of ages must not hand the answer to another.
        forms = [each.choices[:1] for each in tied]
        blocked = [
            each for each in self.found if each.cost < self.found[0].cost + TIE and each.choices[:1] not in forms
        ]
        self.best = [*blocked, *tied][0]

    def _distinct(self) -> Iterator[Proposal]:
        """The best first, and then each that differs from all before it."""
        seen: list[Outcome] = []
        for each in self.passed:
            if all(_outcome(each).differs_from(other) for other in seen):
                seen.append(_outcome(each))
                yield each

    @cached_property
    def rival(self) -> Proposal | None:
        """The likeliest reading that would give another answer, if it is likely enough to matter."""
        near = [each for each in self.passed[1:] if each.cost < self.best.cost + MARGIN]
        return next((each for each in near if _outcome(each).differs_from(_outcome(self.passed[0]))), None)

    @cached_property
    def must_stop(self) -> bool:
        if isinstance(self.best.result, InputError) or any(each.option.needs_consent for each in self.best.choices):
            return True
        return self.rival is not None and self.rival.cost < self.best.cost + TIE

    def offers(self, most: int) -> list[Offer]:
        found = []
        for proposal in self._distinct():
            if (offer := self._tried(proposal)) is not None:
                found.append(offer)
            if len(found) == most:
                break
        return found

    def _tried(self, proposal: Proposal) -> Offer | None:
        """With few statements, which have been given back and have led to this reading."""
        outcome = _outcome(proposal)
        needed = [each.option for each in proposal.choices if each.is_open]
        if not self._settles(needed, outcome):
            every = [each.option for each in proposal.choices]
            if self._settles(every, outcome):
                return self._offer(every, outcome)._replace(gist=self._offer(needed or every[:1], outcome).gist)
            leading = (said for said in (needed, every) if self._again(said, outcome) is not None)
            return next((self._offer(said, outcome) for said in leading), None)
        if needed and (needed[-1].says.by or needed[-1].says.where) and self._settles(needed[-1:], outcome):
            needed = needed[-1:]  # within a group, the other doubts may be gone
        offer = self._offer(needed, outcome)
        return offer._replace(
            gist=offer.gist or next((each.option.gist for each in proposal.choices), "") or "as stated"
        )

    def _offer(self, said: list[Option], outcome: Outcome) -> Offer:
        says = reduce(merged, (option.says for option in said), Reading())
        gist = ", ".join(option.gist for option in said if option.gist)
        return Offer(outcome, keywords_of(says, self.stated, outcome.reading.layout), gist)

    def _again(self, said: list[Option], outcome: Outcome) -> Comparison | None:
        """The verdict once the user has said this too, if it then gives the outcome."""
        again = Comparison(self.tables, with_keywords(self.stated, self._offer(said, outcome).keywords))
        return again if not again.must_stop and _outcome(again.best).identity == outcome.identity else None

    def _settles(self, said: list[Option], outcome: Outcome) -> bool:
        return (again := self._again(said, outcome)) is not None and again.rival is None

    def _listed(self) -> str:
        near = self if self.margin == MARGIN else Comparison(self.tables, self.stated)
        return " ".join(f"[{place}] {offer}" for place, offer in enumerate(near.offers(_SHOWN), 1))

    def _warnings(self) -> list[str]:
        said = (each.option.warning for each in self.best.choices if each.option.warning)
        return [text.removeprefix(self.tables.name).lstrip(":, ") for text in dict.fromkeys(said)]

    def reason_to_stop(self) -> str:
        if isinstance(self.best.result, InputError):
            return str(self.best.result)
        return f"{self.tables.name}: {'. '.join(self._warnings()) or _DOUBT}"

    def refusal(self) -> InputError:
        error, listed = self.best.result, self._listed()
        if not isinstance(error, InputError):
            return InputError(f"{self.reason_to_stop()}. Say which is meant", code="ambiguous", remedy=listed)
        if not listed:
            return error
        complaint = f"{error}. Correct that, or choose another reading"
        return InputError(complaint, code=error.code, input=error.input, remedy=listed)

    def doubts(self, *, with_choices: bool = True) -> list[str]:
        """About a reading that stands."""
        found = [*_outcome(self.best).cautions, *self._warnings()]
        if self.rival is not None:
            found.append(f"{_DOUBT}, and the first was taken" + (f": {self._listed()}" if with_choices else ""))
        elif with_choices and any(each.option.warning and each.is_open for each in self.best.choices):
            found[-1] += f". To confirm the reading: {self._listed()}"
        return found

    def concluded(self) -> tuple[Outcome, Reading]:
        """The best reading, with its doubts said aloud; or the error that leaves the choice to the user."""
        if self.must_stop:
            raise self.refusal() from None
        outcome, doubts = _outcome(self.best), tuple(self.doubts())
        for doubt in doubts:
            warn(f"{outcome.records.table.sheet.name}: {doubt}")
        reading = outcome.reading
        if "censored" not in self.stated.columns:  # its words say what they mean, whichever way round they are
            reading = replace(
                reading, columns={role.replace("censored", "event"): each for role, each in reading.columns.items()}
            )
        return outcome, replace(reading, doubts=doubts)


def _outcome(proposal: Proposal) -> Outcome:
    assert isinstance(proposal.result, Outcome)
    return proposal.result
