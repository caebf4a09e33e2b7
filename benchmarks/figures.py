"""Put the last whole run of the benchmarks in `results.json`, and write the manual's tables and the README's from it.

A page marks the place for each with `<!-- figures: NAME -->` and `<!-- end -->`.
"""

import json
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from wearout.core.atomic import write_text

from . import tables
from .formats import duration, markdown, rate, rounded
from .tables import Result

ROOT = Path(__file__).parent.parent
LAST_RUN = ROOT / "build" / "benchmarks.json"
PUBLISHED = Path(__file__).with_name("results.json")
PAGES = (ROOT / "README.md", ROOT / "docs" / "performance.md", ROOT / "docs" / "internals.md")
PLACE = re.compile(r"<!-- figures: (.+?) -->\n.*?<!-- end -->", re.DOTALL)


def _having(results: Sequence[Result], **figures: object) -> list[Result]:
    return [result for result in results if figures.items() <= result.items()]


def _paragraph(text: str) -> str:
    return textwrap.fill(text, 120, break_on_hyphens=False)


def _processor(machine: Mapping[str, Any]) -> str:
    if machine["has_avx512"]:
        return f"{machine['processor']} with AVX-512"
    return machine["processor"]


def _machine(machine: Mapping[str, Any]) -> str:
    libraries = ", ".join(f"{name} {machine[name]}" for name in ("Python", "Numba", "NumPy", "SciPy"))
    return _paragraph(
        f"These figures are for wearout {machine['wearout']} on {machine['cores']} cores of an {_processor(machine)}, "
        f"under {machine['system']}, with {libraries} and Polars {machine['Polars']}."
    )


def _headline_sweeps(results: Sequence[Result]) -> list[Result]:
    """The best case of each kind, and beside it a slow one."""
    easy = _having(results, table="peers", inputs="easy")
    (relife,) = (result for result in easy if result["work"].startswith("relife"))
    age_replacement = {
        "work": "age replacement, Weibull",
        "varying": relife["varying"],
        "items": relife["wearout_rows"],
        "seconds": relife["wearout_seconds"],
        "baseline": relife["work"],
        "baseline_seconds": relife["seconds_a_solve"],
    }
    (discounted,) = _having(results, table="peers' other policies", work="discounted age replacement, a row")
    return [
        age_replacement,
        discounted,
        *_having(results, table="beliefs", work="age replacement, a belief from five units"),
        *_having(results, table="SciPy loops", work="block replacement"),
    ]


def _ordinary_sweeps(results: Sequence[Result]) -> str:
    exact, rough = _having(results, table="random sweeps", work="all")
    (median, ninth, _), (rough_median, rough_ninth, _) = (map(rate, each["quantiles"]) for each in (exact, rough))
    return _paragraph(
        f"The first is the best case. Of {exact['sweeps']} ordinary sweeps of {exact['items']:,} rows, drawn at "
        f"random, the median one solves **{median} rows a second**, and nine in ten solve {ninth} or more. With "
        f"`tolerance=1e-5` those figures are {rough_median} and {rough_ninth}."
    )


def _against(result: Result) -> str:
    if result.get("table") == "beliefs":  # which no peer has
        return ""
    return f"{rounded(tables.speed_up(result))} times {result['baseline']}"


def _headlines(machine: Mapping[str, Any], results: Sequence[Result]) -> str:
    columns = {**tables.SWEEP, "work": lambda result: result["work"].removesuffix(", a row"), "against": _against}
    (block,) = _having(results, table="peers' other policies", work="block replacement, one call")
    (large,) = _having(results, table="memory", work="a spec, Parquet parts", rows=100_000_000)
    return "\n\n".join(
        [
            _paragraph(f"On one core of an {_processor(machine)}, with validation and all setting up included:"),
            markdown(tables.lines_of(columns, _headline_sweeps(results))),
            _ordinary_sweeps(results),
            _paragraph(
                f"A single block replacement with a new shape takes {duration(block['seconds'])}. A sweep of 100 "
                f"million age replacements from a spec to Parquet takes {duration(large['whole_seconds'])} and "
                f"{rounded(large['bytes'] / 1e6)} MB on {machine['cores']} cores."
            ),
        ]
    )


def with_figures(page: str, run: Mapping[str, Any]) -> str:
    def filled(place: re.Match[str]) -> str:
        name = place[1]
        if name == "machine":
            text = _machine(run["machine"])
        elif name == "headlines":
            text = _headlines(run["machine"], run["results"])
        else:
            text = markdown(tables.table(name, run["results"]))
        return f"<!-- figures: {name} -->\n\n{text}\n\n<!-- end -->"

    return PLACE.sub(filled, page)


def _as_json(run: Mapping[str, Any]) -> str:
    """With a line for each result, so that a change can be read."""
    results = ",\n".join(json.dumps(result, ensure_ascii=False) for result in run["results"])
    return f'{{"machine": {json.dumps(run["machine"])}, "results": [\n{results}\n]}}\n'


def run_to_publish() -> Mapping[str, Any]:
    """The last run if it was whole, and otherwise the one already published."""
    if LAST_RUN.is_file():
        run = json.loads(LAST_RUN.read_text("utf-8") or "{}").get("wearout", {})
        if run.get("is_whole_run"):
            return run
    print("The last run was not a whole one, so the published results stand. For new ones, run `make peers bench`.")
    return json.loads(PUBLISHED.read_text("utf-8"))


def main() -> None:
    run = run_to_publish()
    texts = {page: with_figures(page.read_text("utf-8"), run) for page in PAGES}
    for path, text in {PUBLISHED: _as_json(run), **texts}.items():
        write_text(path, text)
        print(f"Wrote {path.relative_to(ROOT)}.")


if __name__ == "__main__":
    main()
