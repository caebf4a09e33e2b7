"""Where results go: a stream, one file, or a folder of Parquet parts that can be resumed."""

from __future__ import annotations

import io
import json
import re
import secrets
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from ..core.atomic import UNFINISHED, PathLike, replacing, write_all, write_text
from ..core.errors import InputError, warn
from ..core.libraries import pl
from ..core.options import option
from ..core.release import RELEASE
from ..core.rules import Input, Values
from .sheet import as_text, is_opaque
from .spreadsheet import open_workbook, results_sheet

CHECKPOINT_VERSION = 2
FORMAT = Input(
    "format",
    "of the output, where its name does not say, as on a pipe",
    kind="choice",
    choices=("csv", "tsv", "jsonl", "arrow", "parquet", "xlsx"),
)
SEPARATORS = {"csv": ",", "tsv": "\t"}
_SUFFIXES = {
    **{f".{form}": form for form in FORMAT.choices},
    **{"": "csv", ".txt": "csv", ".pq": "parquet", ".ndjson": "jsonl"},
    **{".feather": "arrow", ".ipc": "arrow", ".arrows": "arrow-stream"},
}
_END_OF_STREAM = b"\xff" * 4 + bytes(4)
_FIRST_RELEASE = "0.1.0"  # whose parts do not name it
_MARKER = "UNFINISHED.txt"
_PART = re.compile(r"part-(\d{7})(?:-(\d{7})-(\d{7}))?\.parquet")
_FORMULA = r"^\s*[=+\-@]|^[\t\r]"


def _guarded(column: pl.Series) -> pl.Series:
    """With an apostrophe before any cell that a spreadsheet would run as a formula. Numbers stay as they are."""
    if is_opaque(column) or column.dtype in (pl.Categorical, pl.Enum):
        column = as_text(column)
    if column.dtype != pl.String:
        return column
    suspects = column.filter(column.cast(pl.Float64, strict=False).is_null() & column.is_not_null()).unique()
    risky = suspects.filter(suspects.str.contains(_FORMULA))
    if len(risky):
        return column.replace(risky, "'" + risky)
    return column


def encode(
    frame: pl.DataFrame,
    form: str,
    *,
    first: bool,
    checkpoint: Mapping[str, object] | None = None,
    safe: frozenset[str] = frozenset(),
) -> bytes:
    """One chunk's bytes. A form that cannot be appended to travels as Parquet. `safe` columns hold no formulas."""
    buffer = io.BytesIO()
    if form in SEPARATORS:
        _without_formulas(frame, safe).write_csv(buffer, separator=SEPARATORS[form], include_header=first)
    elif form == "jsonl":
        frame.with_columns(as_text(column) for column in frame if column.dtype == pl.Binary).write_ndjson(buffer)
    elif form == "arrow-stream":
        return _arrow_batches(frame, with_schema=first)
    elif checkpoint is None:
        frame.write_parquet(buffer, compression="lz4")
    else:
        stated = json.dumps({"version": CHECKPOINT_VERSION, "release": RELEASE, **checkpoint})
        frame.write_parquet(buffer, compression="zstd", metadata={"wearout": stated})
    return buffer.getvalue()


def _without_formulas(frame: pl.DataFrame, safe: frozenset[str]) -> pl.DataFrame:
    guarded = pl.DataFrame([column if column.name in safe else _guarded(column) for column in frame])
    guarded.columns = [f"'{name}" if re.search(_FORMULA, name) else name for name in frame.columns]
    return guarded


def _arrow_batches(frame: pl.DataFrame, *, with_schema: bool) -> bytes:
    """A whole stream, less its end. Dictionaries would differ from chunk to chunk, so there are none."""
    buffer, start = io.BytesIO(), 0
    plain = frame.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))
    plain.write_ipc_stream(buffer, compat_level=pl.CompatLevel.oldest())
    stream = buffer.getvalue()
    if not with_schema:
        start = 8 + int.from_bytes(stream[4:8], "little")
    return stream[start : -len(_END_OF_STREAM)]


class Destination(NamedTuple):
    path: Path | None  # None for standard output
    form: str
    is_folder: bool = False

    @classmethod
    def of(cls, output: PathLike | None, resume: bool = False, form: str | None = None) -> Destination:
        """The form is by the name, unless it is given."""
        form = form and FORMAT.choose(form)
        is_folder = output not in (None, "-") and _names_a_folder(str(output), has_format=bool(form))
        if resume and not is_folder:
            raise InputError(
                "only a folder of Parquet parts can be resumed",
                code="unsupported",
                input="resume",
                remedy="give an output that ends in /",
            )
        if output is None or output == "-":
            return cls(None, _form_of("", form))
        path = Path(output)
        if is_folder:
            if form not in (None, "parquet"):
                raise InputError(
                    f"format is {form!r}, but a folder holds Parquet parts",
                    code="conflict",
                    input="format",
                    remedy="name a file",
                )
            return cls(path, "parquet", True)
        if form is None and path.suffix.lower() not in _SUFFIXES:
            raise InputError(
                f"the output is {str(path)!r}, but must end in .csv, .tsv, .xlsx, .parquet, .jsonl or .arrow, "
                "or in / for a folder of parts",
                code="out_of_range",
                input="output",
            )
        return cls(path, _form_of(path.suffix.lower(), form))


def _names_a_folder(output: str, *, has_format: bool) -> bool:
    """A new name with no suffix does, unless a format says that it is a file."""
    path = Path(output)
    return output.endswith(("/", "\\")) or path.is_dir() or not (path.suffix or path.exists() or has_format)


def _form_of(suffix: str, given: str | None) -> str:
    if given == "arrow" and _SUFFIXES.get(suffix) != "arrow":
        return "arrow-stream"
    return given or _SUFFIXES[suffix]


class Place(NamedTuple):
    """Where some rows belong: a chunk of the source, or the rows `start` to `stop` of one that was divided."""

    chunk: int
    start: int = 0
    stop: int = 0  # 0 for the whole chunk

    @property
    def name(self) -> str:
        """Names sort as their rows do."""
        return f"part-{self.chunk:07}{f'-{self.start:07}-{self.stop:07}' if self.stop else ''}.parquet"


class Folder(NamedTuple):
    """A folder of parts while one run fills it."""

    path: Path
    run: str  # in its marker, so that no one takes another machine's folder, or another run's, for this one

    def write(self, place: Place, payload: bytes) -> None:
        with replacing(self.path / place.name) as file:
            file.write(payload)

    def offer(self, place: Place, payload: bytes) -> bool:
        """Write a part if the folder can be reached from here."""
        with suppress(OSError):
            if self.run.encode() in (self.path / _MARKER).read_bytes():
                self.write(place, payload)
                return True
        return False


@dataclass
class Sink:
    write: Callable[[Place, bytes], object]
    done: dict[Place, Counter[str]] = field(default_factory=dict)  # the statuses in each part that is already there
    folder: Folder | None = None


@contextmanager
def open_sink(
    destination: Destination, fingerprint: str | None = None, resume: bool = False, digests: Values | None = None
) -> Iterator[Sink]:
    """The `digests` are those of the models that are not built in, by their names."""
    path, form = destination.path, destination.form
    if destination.is_folder and path:
        yield _open_folder(path, fingerprint, resume, digests or {})
        _remove_drafts(path)  # of workers that died
        (path / _MARKER).unlink()
        return
    if path is None:
        sys.stdout.flush()
    with nullcontext(sys.stdout.buffer) if path is None else replacing(path) as file:
        if form == "xlsx":
            with open_workbook(file) as book:
                add = results_sheet(book)
                yield Sink(lambda _, payload: add(pl.read_parquet(payload)))
        elif form in ("parquet", "arrow"):
            if path and (path.is_file() or not path.exists()):
                beside = path.resolve().parent
            else:
                beside = None
            with tempfile.TemporaryDirectory(UNFINISHED, ".wearout-", beside) as scratch:
                yield Sink(lambda place, payload: Path(scratch, place.name).write_bytes(payload))
                _join(sorted(Path(scratch).iterdir()), file, form)
        else:
            yield Sink(lambda _, payload: write_all(file, payload))
            if form == "arrow-stream":
                write_all(file, _END_OF_STREAM)
        file.flush()


def _join(parts: list[Path], file: BinaryIO, form: str) -> None:
    try:
        table = pl.scan_parquet(parts, glob=False)
        if form == "parquet":
            table.sink_parquet(file)
        else:
            table.sink_ipc(file, compression="uncompressed", compat_level=pl.CompatLevel.oldest())
    except pl.exceptions.PolarsError as error:
        raise OSError(str(error).splitlines()[0]) from None


def _parts_to_resume(folder: Path, resume: bool) -> dict[Place, Path]:
    if not folder.exists() or not (present := sorted(folder.iterdir())):
        return {}
    if not resume:
        raise InputError(
            f"{folder} is not empty",
            code="conflict",
            input="output",
            remedy=f"give {option('resume', True)} to finish the sweep in it, or name another folder",
        )
    parts = {Place(*map(int, match.groups("0"))): path for path in present if (match := _PART.fullmatch(path.name))}
    if not (parts or _drafts(folder) or (folder / _MARKER).exists()):
        raise InputError(
            f"{folder} holds other files and no sweep to resume",
            code="conflict",
            input="output",
            remedy="name another folder",
        )
    return parts


def _check_resumable(folder: Path, checkpoint: Values, fingerprint: str | None, digests: Values) -> None:
    if checkpoint.get("version", 0) > CHECKPOINT_VERSION:
        raise InputError(
            f"{folder} was written by a newer wearout (checkpoint version {checkpoint['version']})",
            code="unsupported",
            input="resume",
            remedy="upgrade",
        )
    if checkpoint.get("fingerprint") != fingerprint:
        raise InputError(
            f"cannot resume {folder}: the input, the belief or the options have changed since it was started",
            code="conflict",
            input="resume",
        )
    for name, digest in checkpoint.get("models", {}).items():
        if digests.get(name) != digest:
            raise InputError(
                f"cannot resume {folder}: the model {name} has changed since it was started, or Python itself has",
                code="conflict",
                input="resume",
                remedy="sweep into a new folder",
            )


def _open_folder(folder: Path, fingerprint: str | None, resume: bool, digests: Values) -> Sink:
    """Each part is written whole or not at all, and carries the fingerprint of the sweep that it belongs to."""
    parts = _parts_to_resume(folder, resume)
    if resume and fingerprint is None:
        raise InputError(
            "a sweep from a pipe cannot be resumed, since its input cannot be checked",
            code="unsupported",
            input="resume",
        )
    filled = Folder(folder.absolute(), secrets.token_hex(8))
    sink, damaged, releases = Sink(filled.write, folder=filled), [], set[str]()
    for place, path in parts.items():
        try:
            checkpoint = json.loads(_metadata(path).get("wearout", "{}"))
        except (pl.exceptions.PolarsError, OSError):
            damaged.append(path)  # its rows are solved again, and perhaps divided otherwise
            continue
        _check_resumable(folder, checkpoint, fingerprint, digests)
        sink.done[place] = Counter(checkpoint["counts"])
        releases.add(checkpoint.get("release", _FIRST_RELEASE))
    if others := releases - {RELEASE}:
        warn(
            f"{folder} holds parts from wearout {min(others)}, and this is {RELEASE}, which may answer some rows "
            "differently. They are kept; for rows of one release, sweep into a new folder"
        )
    folder.mkdir(exist_ok=True, parents=True)
    # Polars and Arrow refuse to read a folder that has this in it.
    advice = "This sweep is unfinished. Run the same wearout command with --resume, or call with resume=True."
    write_text(folder / _MARKER, f"{advice}\nRun {filled.run}\n")
    for path in damaged:
        path.unlink()
    _remove_drafts(folder)
    return sink


def _metadata(part: Path) -> dict[str, str]:
    with part.open("rb") as file:  # Polars would take brackets in the name for a pattern
        return pl.read_parquet_metadata(file)


def _drafts(folder: Path) -> list[Path]:
    return list(folder.glob(f".*{UNFINISHED}"))


def _remove_drafts(folder: Path) -> None:
    for draft in _drafts(folder):
        draft.unlink(missing_ok=True)


def write_table(columns: dict[str, Any], output: PathLike | None) -> None:
    """A small table, all at once."""
    destination = Destination.of(output)
    with open_sink(destination) as sink:
        sink.write(Place(0), encode(pl.DataFrame(columns, strict=False), destination.form, first=True))
