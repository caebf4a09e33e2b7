import shlex
from typing import Any

from ..core.errors import InputError
from ..core.options import arguments
from ..files.output import Destination, write_table
from ..files.records import compare_readings
from ..files.records.clean import clean_table
from ..files.records.comparison import Comparison, Offer
from ..files.records.guessing.clues import MARGIN
from . import flags, records
from .printing import note, print_aligned, print_json, print_lines

_MOST_READINGS, _FIRST_ROWS = 8, 8
_REACH = 1.5 * MARGIN  # someone who asks may want a reading that is too unlikely to warn of


def add_flags(parser: flags.Parser) -> None:
    output = flags.add_output(parser)
    output.add_argument("-o", "--output", metavar="FILE", help="write the records as understood, as a clean table")
    output.add_argument("--save", metavar="FILE", help="store the reading, for --reading with the next export")
    records.add_history(parser, grouped=True)


def run(options: flags.Arguments) -> None:
    Destination.of(options.output)  # which refuses a bad name before the work
    keywords = records.keywords(options) | {"by": options.by}
    compared = compare_readings(options.history, margin=_REACH, **keywords)
    if not (offers := compared.offers(_MOST_READINGS)):
        raise compared.refusal()
    if options.output or options.save:
        outcome, reading = compared.concluded()
        if options.output:
            write_table(clean_table(outcome), options.output)
        if options.save:
            reading.save(options.save)
    given = _own_flags(keywords)
    if options.json:
        print_json(_described(compared, offers, given))
    elif options.output != "-":
        _show(compared, offers, given)


def _own_flags(keywords: dict[str, Any]) -> list[str]:
    roles = {f"{role}_column": heading for role, heading in keywords["columns"].items()}
    others = {name: value for name, value in keywords.items() if value and name not in ("columns", "second")}
    return arguments(**others, **roles)


def _doubts(compared: Comparison) -> list[str]:
    if compared.must_stop:
        return [compared.reason_to_stop()]
    return compared.doubts(with_choices=False)


def _first_rows(offer: Offer) -> dict[str, list[Any]]:
    try:
        return {name: cells[:_FIRST_ROWS] for name, cells in clean_table(offer.outcome).items()}
    except InputError as error:
        note(f"warning: {error}")
        return {}


def _described(compared: Comparison, offers: list[Offer], given: list[str]) -> dict[str, Any]:
    readings = []
    for offer in offers:
        outcome = offer.outcome
        is_one_life = outcome.reading.by is None and bool(outcome.fits)
        shape, scale = outcome.fits[0] if is_one_life else (None, None)
        readings.append(
            {
                "flags": [*given, *arguments(**offer.keywords)],
                "summary": offer.gist,
                "groups": len(outcome.histories),
                "units": outcome.units,
                "failures": outcome.failures,
                "typical_life": outcome.typical_lives[0] if is_one_life else None,
                "shape": shape,
                "scale": scale,
                "reading": outcome.reading.to_dict(),
            }
        )
    doubts = _doubts(compared)
    return {"sure": not doubts, "doubts": doubts, "readings": readings, "first_rows": _first_rows(offers[0])}


def _show(compared: Comparison, offers: list[Offer], given: list[str]) -> None:
    doubts = _doubts(compared)
    print_lines(*(f"Doubt: {doubt}." for doubt in doubts) if doubts else ["The first reading is sure."])
    for place, offer in enumerate(offers, 1):
        chosen_by = shlex.join([*given, *arguments(**offer.keywords)]) or "none are needed"
        print_lines("", f"[{place}] {offer.outcome}", f"    {offer.gist}", f"    flags: {chosen_by}")
    print_lines("", f"By the first: {offers[0].outcome.reading}", "")
    if rows := _first_rows(offers[0]):
        print_aligned(rows)
