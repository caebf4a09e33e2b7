"""The methods `fit`, `learn` and `advise`, on records that are given in the request.

Each imports its own machinery, which a server that only solves scenarios should not wait for.
"""

from dataclasses import replace
from typing import Any

from ..beliefs import storage
from ..beliefs.belief import PRIOR_INPUTS
from ..beliefs.learning import before_and_after
from ..core.errors import InputError
from ..core.inputs import INPUTS, LEVEL, PERCENT
from ..core.rules import show
from ..core.schema import NUMBER, Schema, all_given, schema_of
from ..engine.models import BUILT_IN
from ..files.dates import DATE_ORDER
from ..files.json_lines import as_text
from ..files.sheet import MOST_COLUMNS
from ..files.sources import of_text
from ..files.spelling import DECIMAL
from ..histories.counts import CountHistory
from ..histories.history import History
from ..histories.reading import COUNTED, LAYOUT, WORD_LISTS
from ..lifetimes import FITTED_LIFETIME
from .lives import AT, BELIEF, LIFE
from .parameters import Method, Object, Parameter, parameter, taken
from .scenarios import result_columns

_MOST_CELLS = 2**25  # of rows that each have keys of their own

_CELL: Schema = {"type": ["string", "number", "boolean", "null"]}
_WORDS: Schema = {"type": ["string", "number", "array"], "items": {"type": ["string", "number"]}}
_NUMBERS: Schema = {"type": "array", "items": {"type": "number"}}
_TEXTS: Schema = {"type": "array", "items": {"type": "string"}}
_ANY_OBJECT: Schema = {"type": ["object", "null"]}
_INTERVAL: Schema = {"type": ["array", "null"], "items": NUMBER}

_RECORDS = {
    "records": parameter(
        "failure records, as columns, as rows, or as the ages at failure",
        "an object of columns, a list of rows or a list of ages, with plain cells; a request cannot name a file",
        anyOf=[
            {"type": "object", "additionalProperties": {"type": "array", "items": _CELL}},
            {"type": "array", "items": {"type": "object", "additionalProperties": _CELL}},
            _NUMBERS,
        ],
    ),
    "csv": parameter("in place of records: the text of a CSV or TSV file", "text", type="string"),
}
# As for `read_history`, whose remedies name them.
_READING = {
    "columns": parameter(
        "headings by role", "an object of headings by role", type="object", additionalProperties={"type": "string"}
    ),
    **{
        name: parameter(f"your words for {meaning}", "a word or a list of words", **_WORDS)
        for name, (_, meaning) in WORD_LISTS.items()
    },
    "across": parameter("columns that each hold one more failure", "a list of headings", **_WORDS),
    "ignore": parameter("columns that do not matter", "a heading or a list of headings", **_WORDS),
    "covariates": parameter("columns that the life depends on", "a heading or a list of headings", **_WORDS),
    "where": parameter(
        "keep only the rows with these values in these columns",
        "an object of values by heading",
        type="object",
        additionalProperties=_WORDS,
    ),
    "as_of": parameter("the date until which units with no event date have run", "a date, as text", type="string"),
    "records_from": parameter("the date from which failures were recorded", "a date, as text", type="string"),
    **{declared.name: Parameter.of(declared) for declared in (LAYOUT, COUNTED, DATE_ORDER, DECIMAL)},
}
_PRIOR = {
    **{name: Parameter.of(declared) for name, declared in PRIOR_INPUTS.items()},
    "shapes": parameter("shape atoms, in place of a range", "a list of numbers", **_NUMBERS),
    "weights": parameter("their weights", "a list of numbers", **_NUMBERS),
    "belief": BELIEF,
    "new_records": parameter("state that the records are all new to the belief", "true or false", type="boolean"),
}
_MODE = parameter('one failure mode, or "all" for each as a competing life', "text", type="string")
_ACCELERATED = parameter(
    "the covariates speed the life, in place of multiplying its hazard", "true or false", type="boolean"
)
_COMMON = {**_RECORDS, **_READING, "level": Parameter.of(LEVEL), "accelerated": _ACCELERATED}
_NEEDS_RECORDS: Schema = {"oneOf": [all_given([name]) for name in _RECORDS]}


def _number_or_fit(name: str) -> Parameter:
    declared = INPUTS[name]
    options = [schema_of(declared), {"enum": ["fit"]}]
    return parameter(f'{declared.meaning}; or "fit"', f'{declared.requirement}, or "fit"', anyOf=options)


def _column(cells: list[Any]) -> list[Any]:
    """Cells of several kinds are all read as text, as a file's would be. Polars would turn true into 1."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds == {bool} or (kinds <= {int, float} and all(abs(cell) < 2**53 for cell in cells if cell)):
        return cells
    return [as_text(cell) or None for cell in cells]


def _table(records: Any) -> Object:
    if isinstance(records, list) and records and not isinstance(records[0], dict):
        records = {"age": records}
    if isinstance(records, list):
        headings = dict.fromkeys(heading for row in records for heading in row)
    else:
        headings = records
    if len(headings) > MOST_COLUMNS or len(headings) * len(records) > _MOST_CELLS:
        complaint = f"records has {len(headings):,} columns, but may have {MOST_COLUMNS:,}, and {_MOST_CELLS:,} cells"
        raise InputError(complaint, code="too_large", input="records")
    if isinstance(records, list):
        records = {heading: [row.get(heading) for row in records] for heading in headings}
    lengths = {heading: len(cells) for heading, cells in records.items()}
    if len(set(lengths.values())) > 1:
        complaint = f"the columns of records must be equally long, but their lengths are {show(lengths)}"
        raise InputError(complaint, code="wrong_kind", input="records")
    return {as_text(heading): _column(cells) for heading, cells in records.items()}


def _history(given: Object) -> History | CountHistory:
    """Its parameters are removed from those given."""
    from ..files.records import read_history

    source, reading = taken(given, _RECORDS), taken(given, _READING)
    if not source:
        raise InputError("records is missing", code="missing", input="records", remedy="give records, or csv")
    if len(source) > 1:
        raise InputError("both records and csv are given, but only one may be", code="conflict", input="csv")
    if "csv" in source:
        history = read_history(of_text(source["csv"], "csv"), encoding="utf-8-sig", **reading)
        history.reading = history.reading and replace(history.reading, encoding=None)  # which the caller never chose
        return history
    return read_history(_table(source["records"]), **reading)


def _reading(history: History | CountHistory) -> Object:
    return {"reading": history.reading and history.reading.to_dict()}


def _fit(given: Object) -> Object:
    from ..learning.fit import Model, ranked
    from ..learning.life_files import document_of

    history, lifetime = _history(given), given.pop("lifetime", "weibull")
    percents, mode = tuple(map(PERCENT.accept_one, given.pop("b_life", (1, 10, 50)))), given.pop("mode", None)
    ages = tuple(given.pop("at_age", ()))
    if not isinstance(history, History):
        raise InputError("a fit needs failure ages", code="unsupported", input="records", remedy="give counts to learn")
    fits = ranked(history, lifetime, Model.checked(**{"level": LEVEL.default, **given}), mode)
    answer = fits[0].to_dict(percents, ages) | _reading(history) | {"life": document_of(fits[0])}
    if lifetime == "best":
        answer["fits"] = [fitted.to_dict(percents, ages) for fitted in fits]
    return answer


def _learn(given: Object) -> Object:
    history, level = _history(given), given.pop("level", LEVEL.default)
    belief, new_records = given.pop("belief", None), given.pop("new_records", False)
    _, after = before_and_after(history, belief, given, new_records=new_records)
    return after.to_dict(level) | _reading(history) | {"belief": storage.document(after._state, after._values)}


def _advise(given: Object) -> Object:
    from ..decisions.advice import advise

    advice = advise(_history(given), **given)
    return advice.to_dict() | {"text": str(advice)}


_OF_THE_LIFE: dict[str, Schema] = {
    "lifetime": {"type": "string"},
    "coefficients": {"type": "object", "additionalProperties": NUMBER},
    "coefficient_intervals": {"type": "object", "additionalProperties": _INTERVAL},
    "accelerated": {"type": "boolean"},
    "at": _ANY_OBJECT,
}


def _result(*required: str, **properties: Schema) -> Schema:
    return {
        "type": "object",
        "properties": {**properties, **_OF_THE_LIFE, "reading": _ANY_OBJECT},
        "required": list(required),
    }


def _each(schema: Schema, names: str) -> dict[str, Schema]:
    return dict.fromkeys(names.split(), schema)


_ESTIMATE: Schema = {"type": "object", "properties": _each(NUMBER, "value low high")}
_FIT_RESULT = _result(
    *("lifetime", "log_likelihood", "b_lives", "life"),
    **_each(NUMBER, "shape scale threshold age_retained prob_dead_on_arrival level log_likelihood aic"),
    **_each(_INTERVAL, "shape_interval scale_interval shape_likelihood_interval scale_likelihood_interval"),
    **_each(_INTERVAL, "threshold_interval age_retained_interval weights weight_interval"),
    **_each({"type": "array", "items": {"type": "object"}}, "parts fits"),
    **_each({"type": ["string", "null"]}, "mode time_unit"),
    notes=_TEXTS,
    b_lives={"type": "object", "additionalProperties": {"type": "object", "properties": _each(NUMBER, "age low high")}},
    mean_life=_ESTIMATE,
    prob_failure={"type": "object", "additionalProperties": _ESTIMATE},
    life=LIFE.schema,
)
_LEARN_RESULT = _result(
    *("mean_shape", "median_scale", "belief"),
    **_each(NUMBER, "mean_shape mean_coefficient mean_scale median_scale mean_prob_critical"),
    **_each(NUMBER, "log_marginal_likelihood dropped_mass failures prob_dead_on_arrival level"),
    time_unit={"type": ["string", "null"]},
    **_each(_INTERVAL, "shape_interval scale_interval"),
    **_each(_NUMBERS, "shapes weights"),
    belief=BELIEF.schema,
)
_ADVISE_RESULT = _result(
    *("replace_at_age", "cost_rate", "status", "text"),
    **result_columns() | _each(_TEXTS, "cautions notes"),
    verdict={"enum": ["replace", "run_to_failure", "too_little_evidence"]},
    **_each(NUMBER, "prob_replacement_pays value_of_information prob_wear_out level b10_low"),
    **_each(_INTERVAL, "optimal_age_interval cost_rate_interval"),
    **_each({"type": ["string", "null"]}, "policy time_unit text"),
    **_each(_ANY_OBJECT, "inputs belief fit units"),
    alternatives={"type": "array", "items": {"type": "object"}},
)

METHODS = {
    "fit": Method(
        "the life of greatest likelihood",
        {
            **_COMMON,
            "lifetime": Parameter.of(FITTED_LIFETIME),
            "shape": Parameter.of(replace(INPUTS["shape"], meaning="a shape that is known")),
            **{name: _number_or_fit(name) for name in ("threshold", "age_retained")},
            "mode": _MODE,
            "at_age": parameter("ages by which to give the chance of failure", "a list of ages", **_NUMBERS),
            "b_life": parameter(
                "percentages for the B-lives",
                "a list of percentages",
                type="array",
                items=schema_of(PERCENT) | {"type": "number"},
            ),
        },
        _fit,
        _FIT_RESULT,
        _NEEDS_RECORDS,
    ),
    "learn": Method(
        "a belief, from a prior or from an earlier belief",
        _COMMON | _PRIOR | {"lifetime": Parameter.of(replace(INPUTS["lifetime"], default=None))},
        _learn,
        _LEARN_RESULT,
        _NEEDS_RECORDS,
    ),
    "advise": Method(
        "a decision and its reasons",
        {
            **_COMMON,
            **_PRIOR,
            **{name: Parameter.of(BUILT_IN.inputs[name]) for name in ("policy", *BUILT_IN.policy_inputs)},
            "lifetime": Parameter.of(replace(FITTED_LIFETIME, default=None)),  # so that the records choose
            "at": AT,
            "mode": _MODE,
            "time_unit": parameter("the unit of the answer, to which the ages are converted", "text", type="string"),
        },
        _advise,
        _ADVISE_RESULT,
        _NEEDS_RECORDS,
    ),
}
