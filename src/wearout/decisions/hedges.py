"""A plan's cautions, each said once with the groups that it is about."""

from collections.abc import Iterator, Mapping, Sequence

from ..core.options import option
from ..core.wording import first_few
from .advice import Advice
from .cautions import the_makers_figure
from .verdict import REPLACE, TOO_LITTLE_EVIDENCE

_MOST_NAMED = 12
_UNSURE = "Too few failures to be sure, so the planned age rests partly on assumptions"
_OF_A_PLANNED_AGE = {
    "little_wear_out": _UNSURE,
    "prior_decides": _UNSURE,
    "no_trend": _UNSURE,
    "no_failures": "No unit has failed, so the figures rest on assumptions",
}
_OF_ANY_VERDICT = {
    "poor_fit": "The life fits poorly, so the figures may be wrong",
    "other_family": "Another family fits the records better than a Weibull life, and was used",
    "covariates": "The age is for one unit's covariates, and each unit in service has its own",
    "extrapolation": "The age is far beyond any in the records, so ask again as the units age",
    "shape_range": "The records point beyond the range of shapes",
    "maker_contradicted": "The records contradict the maker's figure",
    "modes_differ": "The failure modes wear differently, and were given a life each",
}
_OF_THE_LIFE = tuple(_OF_ANY_VERDICT[code] for code in ("poor_fit", "maker_contradicted"))


def listed(groups: Sequence[str]) -> str:
    return first_few(groups, _MOST_NAMED)


def _hedges_of(advice: Advice) -> Iterator[str]:
    """Doubts of the reading are about the whole file."""
    for code, note in zip(advice.cautions, advice.notes, strict=True):
        if code in _OF_A_PLANNED_AGE:
            if advice.verdict == REPLACE:
                yield _OF_A_PLANNED_AGE[code]
        elif code != "reading":
            yield _OF_ANY_VERDICT.get(code, note.removesuffix("."))


def hedges(advice: Mapping[str, Advice]) -> list[str]:
    """A sentence for each caution, which names its groups."""
    found: dict[str, list[str]] = {}
    for group, own in advice.items():
        for hedge in dict.fromkeys(_hedges_of(own)):
            found.setdefault(hedge, []).append(group)
    return [f"{hedge}: {listed(groups)}".removesuffix(": ") + "." for hedge, groups in found.items()]


def doubts_of_the_lives(advice: Mapping[str, Advice]) -> list[str]:
    """The hedges that no interval allows for."""
    return [hedge for hedge in hedges(advice) if hedge.startswith(_OF_THE_LIFE)]


def how_to_settle(advice: Mapping[str, Advice]) -> str:
    """Empty if every group has its answer."""
    if not (unsettled := [own for own in advice.values() if own.verdict == TOO_LITTLE_EVIDENCE]):
        return ""
    said = (
        "Where the evidence is too little, more failures will settle it. So will a typical range of shapes "
        f"({option('shape_min')} and {option('shape_max')})"
    )
    if any(not own.history.failures for own in unsettled):
        said += f", with {the_makers_figure()} if nothing has failed"
    return f"{said}. Each may be a column of the costs."
