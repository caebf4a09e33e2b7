from __future__ import annotations

import logging
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..core.atomic import write_all
from ..core.errors import InputError, import_extra
from ..core.libraries import pl
from ..core.notices import is_watched
from ..core.wording import counted
from ..engine.extras import checked
from ..engine.lives import AnyLife
from ..engine.models import Models
from ..files.output import FORMAT, SEPARATORS, Destination
from ..files.reader import Dialect
from ..sweeps.estimates import estimate, input_columns
from ..sweeps.sources import models_for
from ..sweeps.streaming import sweep_file
from . import flags, lives
from .preview import preview
from .printing import note, plotter, print_lines

_GOODBYE = 5.0  # seconds


def add_flags(parser: flags.Parser) -> None:
    parser.usage = "%(prog)s TABLE_OR_SPEC [flags]"
    parser.add_argument(
        "source",
        metavar="TABLE_OR_SPEC",
        help="a CSV, TSV, xlsx, Parquet, Arrow or JSON Lines table, - for standard input, or a .toml spec",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="a .csv, .tsv, .xlsx, .parquet, .jsonl or .arrow file, or a folder/ for Parquet parts",
    )
    flags.add(parser, FORMAT)
    lives.add_belief(parser)
    lives.add_life_file(parser)
    flags.add_extras(parser)
    flags.add_threads(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="solve on the Dask cluster at this address")
    parser.add_argument("--resume", action="store_true", help="finish the sweep in the output folder")
    parser.add_argument("--dry-run", action="store_true", help="print the number of rows and the size of the output")
    flags.add_plot(parser, "a heat map of a sweep with two axes")
    flags.add_keep(flags.add_reading(parser))
    flags.add_models(parser)
    flags.add_choose(parser)
    flags.add_inputs(parser, "inputs that are the same for all rows", dict.fromkeys(["policy", *parser.models.inputs]))
    flags.add_tolerance(parser)


@contextmanager
def _progress_bar() -> Iterator[Any]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    columns = (BarColumn(), TaskProgressColumn(), "{task.description}", TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task, started = bar.add_task("starting", total=None), time.monotonic()

        def show(rows: int, share: float | None) -> None:
            rate = f"{rows:,} rows, {rows / (time.monotonic() - started):,.0f} a second"
            if share is None:
                bar.update(task, description=rate, completed=0)
            else:
                bar.update(task, description=f"{rate}, time left", completed=share, total=1)

        yield show


def _size(size: float) -> str:
    power = min(4, (len(str(int(size))) - 1) // 3)
    return f"{size / 1000**power:.3g} {('bytes', 'kB', 'MB', 'GB', 'TB')[power]}"


def _to_terminal(options: flags.Arguments) -> bool:
    return options.output is None and options.format is None and sys.stdout.isatty()


def _reading(options: flags.Arguments) -> dict[str, Any]:
    return flags.given(options, ("encoding", "decimal", "sheet"))


def _common(options: flags.Arguments) -> dict[str, Any]:
    return flags.given_inputs(options, options.models.inputs)


def _models(options: flags.Arguments) -> Models:
    return models_for(options.source, options.models, _common(options))


def _dry_run(options: flags.Arguments, life: AnyLife | None) -> None:
    models, dialect, output = _models(options), Dialect(**_reading(options)), options.output or "-"
    asked = checked(options.extras, models.policies.values())
    rows, size = estimate(options.source, output, life, asked, options.keep, dialect, _common(options), models)
    print_lines(f"{counted(rows, 'row')}; the output will take about {_size(size)}")


def _sweep(options: flags.Arguments, life: AnyLife | None, output: str | Path) -> dict[str, int]:
    with ExitStack() as stack:
        client = progress = None
        if options.scheduler:
            client = stack.enter_context(_connect(options.scheduler))
        if is_watched():
            progress = stack.enter_context(_progress_bar())
        return sweep_file(
            options.source,
            output,
            life,
            options.threads,
            extras=options.extras,
            keep=options.keep,
            resume=options.resume,
            format=options.format,
            client=client,
            progress=progress,
            models=options.models,
            **_reading(options),
            **flags.given(options, ["tolerance"]),
            **_common(options),
        )


def _tally(counts: dict[str, int]) -> str:
    rows = counted(sum(counts.values()), "row")
    if statuses := [f"{count:,} {status}" for status, count in counts.items() if count]:
        return f"{rows}: {', '.join(statuses)}"
    return rows


def run(options: flags.Arguments) -> int:
    life, draw = lives.saved_life(options), plotter(options.plot)
    options.models = options.models.for_life(life)
    if options.dry_run:
        _dry_run(options, life)
        return 0

    to_terminal = _to_terminal(options)
    with ExitStack() as stack:
        if options.plot:
            x, y = _axes_to_draw(options, stack)
        output = options.output or "-"
        if output == "-" and (to_terminal or options.plot):  # the rows are needed again
            output = Path(stack.enter_context(tempfile.TemporaryDirectory()), "rows.csv")
        counts = _sweep(options, life, output)
        if to_terminal:
            preview(Path(output), sum(counts.values()))
        elif isinstance(output, Path):
            write_all(sys.stdout.buffer, output.read_bytes())
        note(_tally(counts))
        if options.plot:
            table = _read_back(Path(output), options.format)
            draw(
                lambda plot, axes: plot.heat_map(table, axes, value="replace_at_age", x=x, y=y),
                lambda plot, axes: plot.heat_map(table, axes, value="cost_rate", x=x, y=y),
            )
    return int(counts["invalid"] > 0)


@contextmanager
def _connect(address: str) -> Iterator[Any]:
    distributed = import_extra("distributed", "cluster")
    # Dask logs a traceback for a lost scheduler, which the sweep reports in its own words.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address}: {error}", code="unavailable", input="scheduler"
        ) from None
    try:
        yield client
    finally:
        with suppress(TimeoutError):  # a scheduler that is stopped does not answer this either
            client.close(timeout=_GOODBYE)


def _axes_to_draw(options: flags.Arguments, stack: ExitStack) -> tuple[str, str]:
    """From the inputs alone, so that a refusal comes before the work. Standard input is saved, to be read twice."""
    from ..plot.sweeps import MOST_CELLS, checked_axes

    if Destination.of(options.output, form=options.format).form not in ("csv", "tsv", "parquet"):
        raise InputError(
            "--plot reads the output back, which must then be .csv, .tsv or .parquet", code="unsupported", input="plot"
        )
    if options.source == "-" and sys.stdin is not None:
        options.source = str(Path(stack.enter_context(tempfile.TemporaryDirectory()), "standard input"))
        options.format = options.format or (None if options.output else "csv")
        with Path(options.source).open("wb") as file:
            shutil.copyfileobj(sys.stdin.buffer, file)
    models, dialect = _models(options), Dialect(**_reading(options))
    rows, columns = input_columns(options.source, options.keep, dialect, _common(options), models, MOST_CELLS)
    if rows > MOST_CELLS:
        complaint = f"the sweep has {rows:,} rows or more, but the limit for a heat map is {MOST_CELLS:,}"
        raise InputError(complaint, code="too_large", input="plot")
    return checked_axes(columns, models.inputs.keys())


def _read_back(path: Path, form: str | None) -> pl.DataFrame:
    from ..plot.sweeps import MOST_CELLS

    if (form := Destination.of(path, form=form).form) == "parquet":
        return (
            pl.scan_parquet(sorted(path.iterdir()) if path.is_dir() else path, glob=False)
            .head(MOST_CELLS + 1)
            .collect()
        )
    return pl.read_csv(path, separator=SEPARATORS[form], n_rows=MOST_CELLS + 1, infer_schema_length=None, glob=False)
