"""The command line. Each command is a module with `add_flags` and `run`, loaded only when it is named."""

import argparse
import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import Any

from ..core.atomic import guard
from ..core.documents import check_document_name
from ..core.errors import InputError, WearoutWarning, own_failure
from ..core.notices import write_aside
from ..core.options import worded
from ..core.release import RELEASE
from ..engine.models import BUILT_IN, Models
from .flags import Arguments, Parser, add_models
from .printing import note, print_json
from .streams import Terminated, prints_diverted, safe_streams, silence, stoppable

COMMANDS = {
    "solve": "find the best replacement age for one scenario",
    "sweep": "solve every row of a table or a spec",
    "compare": "rank the policies that the given costs allow, for a life or for failure records",
    "read": "show how failure records are understood, or ask what they leave open",
    "fit": "fit a life to failure records by maximum likelihood",
    "learn": "turn failure records into a belief file",
    "advise": "go from failure records to a decision and its reasons",
    "simulate": "run the adaptive policy many times against a true life",
    "sensitivity": "find which inputs move the answer",
    "forecast": "forecast replacements, spend and spares, from failure records or for a table of assets",
    "returns": "forecast warranty returns from a Nevada chart",
    "serve": "answer JSON-RPC requests on standard input and output",
    "schema": "print a JSON Schema of the inputs, and of the server's requests and answers",
    "compile": "compile every kernel now, for an image or a cluster",
}
_WITH_MODELS = ("solve", "sweep", "compare", "advise", "sensitivity", "serve", "schema")
# The commands that write a stored file: the flag that names it, and its format.
_STORED_BY = {
    "fit": ("output", "wearout-life"),
    "learn": ("output", "wearout-belief"),
    "read": ("save", "wearout-reading"),
}
_EXITS = "Exit status: 0, all solved; 1, some rows invalid, all rows written; 2, nothing could be done."


def _add_flags(name: str, command: Parser) -> None:
    import_module(f"{__name__}.{name}").add_flags(command)


def _with_models_loaded(arguments: Sequence[str]) -> tuple[Sequence[str], Models, list[str]]:
    """The other arguments, the models and their files. These come first, since the other flags depend on them."""
    if not arguments or arguments[0] not in _WITH_MODELS:
        return arguments, BUILT_IN, []
    files = []
    if any(argument.partition("=")[0] == "--models" for argument in arguments):
        parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
        add_models(parser)
        try:
            options, arguments = parser.parse_known_args(arguments)
        except argparse.ArgumentError as error:
            raise InputError(str(error), code="wrong_kind", input="models") from None
        files = options.model_files
    with prints_diverted():
        return arguments, Models.of(files), files


def _run(arguments: Sequence[str]) -> int:
    """Run the command, and return its exit status. Records that leave questions open are asked about in a terminal."""
    rest, models, model_files = _with_models_loaded(arguments)
    parse = partial(_parsed, models, model_files)
    options = parse(rest)
    try:
        return _run_parsed(options)
    except InputError as error:
        from ..histories.questions import AmbiguousRecordsError  # these are slow to load
        from . import interview

        if not isinstance(error, AmbiguousRecordsError) or error.command:
            raise
        if not interview.can_ask(options):
            raise error.under(["wearout", *arguments]) from None
        added = interview.answers_to(error, arguments, lambda added: parse([*rest, *added]))
    return _run_parsed(parse([*rest, *added]))


def _parsed(models: Models, model_files: list[str], arguments: Sequence[str]) -> Arguments:
    """Return the command's options."""
    parser = Parser(prog="wearout", description="When should this asset be replaced?", epilog=_EXITS)
    parser.add_argument("--version", action="version", version=f"wearout {RELEASE}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", epilog=_EXITS
        )
        command.add_flags, command.models = partial(_add_flags, name), models
    options = parser.parse_args(arguments or ["--help"])
    options.models, options.model_files = models, model_files
    return options


def _run_parsed(options: Arguments) -> int:
    """Run the command with these options, and return its exit status."""
    _guard(vars(options))
    with stoppable(), prints_diverted():
        status = int(import_module(f"{__name__}.{options.command}").run(options) or 0)
    sys.stdout.flush()
    return status


def _guard(given: dict[str, Any]) -> None:
    inputs = [given.get(name) for name in ("source", "history", "second", "reading", "life", "costs", "draws")] + given[
        "model_files"
    ]
    outputs = [given.get(name) for name in ("plot", "plot_surface", "report", "save")]
    guard([*inputs, given.get("belief")], [*outputs, "-"])
    # A belief may be updated in place.
    is_update = given["command"] == "learn" and not given["by"]
    guard([*inputs, None if is_update else given.get("belief")], [*outputs, given.get("output")])
    flag, form = _STORED_BY.get(given["command"], ("", ""))
    if given.get(flag) and (flag == "save" or not given["by"]):  # with --by, the output is a table
        check_document_name(given[flag], form)


def _explained(error: BaseException) -> dict[str, Any]:
    """Return the error as it is printed in JSON."""
    if isinstance(error, InputError):
        fault = {"code": error.code, "input": error.input, "remedy": error.remedy}
        return {"error": error.fault.message, "kind": "input", **fault, **error.details}
    if isinstance(error, OSError) and error.filename:
        return {"error": f"{error.filename}: {error.strerror or error}", "kind": "system"}
    if isinstance(error, OSError):
        return {"error": str(error.strerror or error), "kind": "system"}
    if isinstance(error, ImportError | MemoryError):
        return {"error": str(error) or "out of memory", "kind": "system"}
    return {"error": own_failure(error), "kind": "internal"}


def _status_of(arguments: Sequence[str]) -> int:
    try:
        return _run(arguments)
    except SystemExit:
        raise
    except BrokenPipeError:  # the reader has seen enough, as `head` does; any files are written by now
        silence(sys.stdout)
        return 0
    except KeyboardInterrupt as stop:
        note("interrupted")
        # Files are tidied by now, and kernels on other threads cannot be stopped.
        os._exit(143 if isinstance(stop, Terminated) else 130)
    except BaseException as error:  # Polars' panics are no Exceptions. Python's own status, 1, would claim success
        from ..histories.questions import AmbiguousRecordsError  # slow to load

        explanation = _explained(error)
        note(f"error: {explanation['error']}")
        if isinstance(error, AmbiguousRecordsError):
            write_aside("\n".join([*error.lines, ""]))
    try:
        if "--json" in arguments:
            print_json(explanation)
        sys.stdout.flush()
    except OSError:
        silence(sys.stdout)
    return 2


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # the process is ours, and a last search for garbage would be a sixth of a short command
        atexit.register(gc.freeze)
    said: set[str] = set()

    def say_once(message: object, *_: object, **__: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            note(f"warning: {message}")

    with safe_streams(), worded(as_flags=True), warnings.catch_warnings(action="always", category=WearoutWarning):
        warnings.showwarning = say_once
        status = _status_of(sys.argv[1:] if arguments is None else arguments)
    try:
        if sys.stderr is not None:
            sys.stderr.flush()
    except OSError:
        silence(sys.stderr)
    return status
