"""The first promise: a program written against a release keeps working, with the same answers.

released.json lists that release's arguments and flags, and released_results.json what it gave for the program.
"""

import inspect
import json
import re
from functools import reduce
from pathlib import Path

import pytest
from pytest import approx

import wearout as wo

from ..conftest import main
from . import released_program

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


def assert_holds(found, released, rel=1e-7, abs=1e-9):
    """Mappings may have gained keys. The wording of notes is free to change."""
    if isinstance(released, dict):
        for name in released.keys() - {"notes", "warnings"}:
            assert_holds(found[name], released[name], rel, abs)
    elif isinstance(released, list):
        for pair in zip(found, released, strict=True):
            assert_holds(*pair, rel, abs)
    elif isinstance(released, str | bool | None):
        assert found == released
    else:
        assert found == approx(released, rel=rel, abs=abs)


def test_the_program_gives_what_it_gave(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = released_program.results()
    released = json.loads(Path(__file__).with_name("released_results.json").read_text())
    assert_holds(found["exact"], released["exact"])
    # The release documented its forecasts as right to 0.3%.
    assert_holds(found["forecasts"], released["forecasts"], rel=0.003)
    # A seed now gives other failures, so only a simulation's first plan and its truth can be the same.
    (table, *_, truth), *studies = found["simulations"]
    (old_table, *_, old_truth), *old_studies = released["simulations"]
    assert_holds(truth, old_truth)
    for new, old in zip((table, *studies), (old_table, *old_studies), strict=True):
        assert {name: len(new[name]) for name in old} == {name: len(old[name]) for name in old}
        assert_holds(*([own[name][0] for name in ("mean_age", "mean_regret")] for own in (new, old)))


def test_the_program_uses_every_name_argument_and_flag():
    source = inspect.getsource(released_program)
    words = set(re.findall(r"\w+", source))
    for name, arguments in RELEASED["arguments"].items():
        assert {*name.split("."), *arguments.replace("*", "").split()} <= words
    for flag in {flag for flags in RELEASED["flags"].values() for flag in flags.split()}:
        name = flag.lstrip("-").replace("-", "_").removesuffix("_column")
        assert f"{flag} " in source or f'{flag}"' in source or f'"{name}":' in source, flag


@pytest.mark.parametrize("name", [name for name, arguments in RELEASED["arguments"].items() if arguments])
def test_each_argument_keeps_its_name_and_place(name):
    parameters = dict(inspect.signature(reduce(getattr, name.split("."), wo)).parameters)
    parameters.pop("self", None)
    released = RELEASED["arguments"][name].split()
    positional = [argument for argument in released if not argument.endswith("*")]
    assert list(parameters)[: len(positional)] == positional
    assert {argument.removesuffix("*") for argument in released} <= parameters.keys()


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_each_command_keeps_its_flags(capsys, command):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    assert set(RELEASED["flags"][command].split()) <= set(re.findall(r"-[-\w]+", capsys.readouterr().out))
