import json
import signal

import pytest
from pytest import approx

import wearout as wo
from wearout.cli import COMMANDS, main
from wearout.cli.streams import stoppable

from ..conftest import JUNG, POLICIES, SIMPLE, as_flags

SOLVE = f"solve age-replacement {as_flags(SIMPLE)}"


def test_a_short_answer_and_json(cli):
    assert cli(SOLVE) == (0, "Replace at age 493.05.\nCost rate: 0.00346204 per unit of time.\nStatus: interior.\n", "")
    assert json.loads(cli(SOLVE, "--json").out) == {
        name: values[0] for name, values in wo.sweep(SIMPLE).to_dict().items()
    } | {"cautions": [], "notes": [], "local_minimum": None}


def test_never_is_strict_json(cli):
    found = json.loads(cli(SOLVE, "--shape 0.9 --json --extras all --current-age 3").out, parse_constant=pytest.fail)
    assert (found["optimum"], found["status"], found["overdue"], found["saving"]) == (None, "never", False, 0)


def test_a_prior_from_flags(cli):
    flags = (
        "--warranty 0.5 --repair-warranty 0.3 --age-at-switch 0.1 --replacements 1 --cost-planned "
        "20 --cost-warranty-failure 1 --cost-failure 1 --cost-repair 3"
    )
    assert cli("solve nonrenewing-warranty", flags, as_flags(JUNG)).out.startswith(
        "Replace at age 2.3333, 1.9333 after the warranty ends."
    )
    atoms = cli(
        "solve minimal-repair --cost-planned 4 --cost-repair 1 --prior-life "
        "1 --prior-failures 2 --shapes 2,2 --weights 1,3 --json"
    )
    assert json.loads(atoms.out)["optimum"] == approx(2)


def test_uncertainty_under_a_prior(cli):
    flags = "--cost-planned 4 --cost-repair 1 --prior-life 1 --prior-failures 2 --shapes 0.5,2 --weights 1,3"
    assert "pays at all is 75%" in cli("solve minimal-repair", flags, "--uncertainty").out


def test_overdue(cli):
    assert "At its current age of 600 the asset is overdue." in cli(SOLVE, "--current-age 600").out


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (f"{SOLVE} --cost-planned -1e3", "cost_planned is -1000, but must be"),
        (f"{SOLVE} --scale nan", "scale is nan"),
        (f"{SOLVE} --scale 1,000", "reads two ways"),
        (f"{SOLVE} --coefficient 2", "both scale (1000) and coefficient (2)"),
        (f"{SOLVE} --alpha 2", "Give scale"),
        (f"{SOLVE} --warrenty 2", "did you mean warranty"),
        (f"{SOLVE} --prob-critical 0.5", "--prob-critical is not an argument"),
        (f"{SOLVE} --prior-life 3", "both scale (1000) and a prior"),
        (f"{SOLVE} --extras everything", "extras has 'everything'"),
        (f"{SOLVE} --uncertainty", "needs a prior, a belief or a fit"),
        (f"{SOLVE} --plot curve.bmp", "must end in .png"),
        ("solve minimal-repair --shape 2 --scale 1", "cost_planned and cost_repair are missing"),
        ("solve repair", "must be one of age-replacement"),
        ("sweep absent.csv", "absent.csv: No such file"),
        ("sweep absent.csv -o out.ods", "must end in .csv"),
    ],
)
def test_nothing_could_be_done_and_one_line_says_why(cli, arguments, complaint):
    outcome = cli(arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert complaint in outcome.err


def help_for(capsys, *arguments):
    with pytest.raises(SystemExit, match="0"):
        main([*arguments, "--help"])
    return capsys.readouterr().out


@pytest.mark.parametrize("command", COMMANDS)
def test_help_for_each_command(capsys, command):
    assert COMMANDS[command][5:25] in help_for(capsys, command)


@pytest.mark.parametrize("policy", POLICIES)
def test_help_for_each_policy_lists_its_inputs_alone(capsys, policy):
    shown = help_for(capsys, "solve", policy)
    assert all(f"--{name.replace('_', '-')} " in shown for name in POLICIES[policy].inputs)
    assert ("--prob-overrun" in shown) == (policy == "renewing-warranty")


def test_an_interruption_that_a_library_disguises_is_still_one():
    def load_a_library():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError from None

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), stoppable():
            load_a_library()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
