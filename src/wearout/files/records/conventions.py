"""The headings and the event codes of other programs, which mean something only together."""

from collections.abc import Mapping
from typing import NamedTuple


class Convention(NamedTuple):
    """A program's way of writing records. It holds for a table that has all of its `headings`.

    Each mapping has a term for a heading, or for any of several that a bar parts. `codes` has the meaning of each
    code in the column of events. `layout` is what such a table is where its headings alone would leave a doubt. Some
    hold only `with_code` among the events, where "" stands for any event.
    """

    program: str
    headings: Mapping[str, str]
    optional: Mapping[str, str] = {}
    codes: Mapping[str, str] = {}
    layout: str = ""
    with_code: str | None = None


SURV_CODES = {"0": "end", "1": "failure", "2": "left-censored", "3": "interval"}
# Under these headings, a label whose rising ages close with one end is a repaired unit, as in R and SAS.
RECURRENT_LABELS = ("id", "unit", "system")
_SURPYVAL_CODES = {"0": "failure", "1": "end", "-1": "left-censored", "2": "interval"}
_OF_SURPYVAL = {"n": "count", "tl": "entry"}

# The first that holds is taken.
CONVENTIONS = (
    Convention(
        "Weibull++",
        {"state_f_or_s|condition_f_or_s|f_s": "event", "state_end_time|time_to_f_or_s|time_f_s": "age"},
        {"number_in_state": "count", "last_inspected": "lower", "subset_id": "kind"},
    ),
    Convention("Minitab", {"start": "lower", "end": "upper", "freq|frequency|count": "count"}),
    Convention("SurPyval", {"x": "age", "c": "event"}, _OF_SURPYVAL, _SURPYVAL_CODES),
    Convention("SurPyval", {"xl": "lower", "xr": "upper"}, {"c": "event", **_OF_SURPYVAL}, _SURPYVAL_CODES),
    Convention("lifelines", {"t": "age", "e": "event"}, {"weights": "count"}),
    Convention("lifelines", {"duration|durations": "age", "observed|event_observed": "event"}, {"weights": "count"}),
    Convention(
        "lifelines",
        {"lower_bound": "lower", "upper_bound": "upper"},
        {"observed|event_observed": "event", "weights": "count"},
    ),
    Convention("R", {"time|time1": "lower", "time2": "upper"}, with_code="3"),
    Convention("R", {"time|time1": "first", "time2": "last"}),
    Convention("R", {"l": "lower", "r|u": "upper"}),
    Convention(
        "R",
        {"start|tstart|start_time|start_age": "entry", "stop|tstop|stop_time|stop_age": "age"},
        with_code="",
    ),
    Convention(
        "R",
        {"time": "age", "n_risk": "exposed", "n_event": "failures"},
        {"n_censor|surv|survival|estimate|std_err|std_error|lower|upper|conf_low|conf_high": "note"},
        layout="two-columns",
    ),
    Convention("R", {"id": "unit", "time": "age", "event|status": "event"}, layout="repairs"),
    Convention("relife", {"time": "age", "event": "event", "entry": "entry"}),
)
