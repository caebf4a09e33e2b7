"""One self-contained HTML page that sets out a piece of advice, or a plant's plan."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterator
from itertools import islice
from math import isnan
from pathlib import Path

from .. import plot
from ..core.atomic import PathLike, write_text
from ..core.errors import InputError, import_extra
from ..core.release import RELEASE
from ..core.rules import show
from ..core.wording import counted, number, singular
from ..decisions.advice import Advice, headline, reasons
from ..decisions.plan import Plan
from ..decisions.sentences import recommendation
from ..histories.history import History
from ..plot.figures import Panel, figure_of

_jinja = import_extra("jinja2", "plot")

_OTHER_KINDS = {
    ".pdf",
    ".doc",
    ".docx",
    ".odt",
    ".rtf",
    ".pptx",
    ".xlsx",
    ".xls",
    ".csv",
    ".json",
    ".png",
    ".svg",
    ".jpg",
    ".md",
}
_MOST_LISTED = 500  # overdue units
_FLAGS = {
    "poor_fit": "the model fits poorly",
    "little_wear_out": "little wear-out",
    "no_trend": "no trend in the repairs",
    "prior_decides": "too few failures to tell",
    "no_failures": "no failures",
    "extrapolation": "beyond the ages seen",
    "modes_differ": "its failure modes differ",
}


def _panels(advice: Advice) -> Iterator[tuple[str, Panel]]:
    policy, history, life, level = advice.policy, advice.history, advice.life, advice.uncertainty.level
    yield (
        "The cost of each plan. A flat bottom means that the exact age matters little.",
        lambda ax: plot.cost_curve(policy, life, ax, level=level),
    )
    if isinstance(history, History) and history.failures and "age_retained" not in policy.given:
        yield (
            "Points that bend away from the line, or leave its bounds, mean that the life does not fit.",
            lambda ax: plot.weibull_probability(history, life, ax, level=level),
        )
        yield (
            "The same on plain scales. The steps should keep close to the curve.",
            lambda ax: plot.fitted_life(history, life, ax, level=level),
        )
    if life is advice.belief:
        yield (
            "What the records taught about wear-out.",
            lambda ax: plot.prior_and_posterior(advice.prior, advice.belief, ax),
        )


def _embedded(panel: Panel, time_unit: str) -> str:
    # Drawn small, so that its lettering is still legible at a phone's width.
    buffer, figure = io.BytesIO(), figure_of([panel], 4.8, 4.1)
    if time_unit and (ax := figure.axes[0]).get_xlabel().startswith("age"):
        ax.set_xlabel(f"{ax.get_xlabel()}, {time_unit}", parse_math=False)
        ax.set_ylabel(ax.get_ylabel().replace("unit of time", singular(time_unit) or "unit of time"), parse_math=False)
    figure.savefig(buffer, format="png", dpi=200, metadata={"Software": None})
    return base64.b64encode(buffer.getvalue()).decode()


def _evidence(advice: Advice) -> list[str]:
    return [f"Exactly: {recommendation(advice.policy, advice.solution)}", *reasons(advice)]


def _reading(advice: Advice) -> str:
    how = str(advice.history.reading or "")
    if how:
        return f"{how[0].upper()}{how[1:]}."
    return "They were given as they are, and not read from a file."


def _of_advice(advice: Advice) -> dict[str, object]:
    policy, level, shapes = advice.policy, advice.uncertainty.level, advice.belief.shapes
    beliefs = {"Before the records": advice.prior, "After the records": advice.belief}
    life = "All units share the fitted life, and fail independently. The recommended age is the best for that life."
    if advice.life is advice.belief:
        life = (
            f"All units share one Weibull life, with a shape from {shapes[0]:.3g} to {shapes[-1]:.3g}, and fail "
            "independently. The recommended age has the least cost, averaged over all that the records leave uncertain."
        )
    return {
        "headline": headline(advice),
        "notes": advice.notes,
        "reasons": _evidence(advice),
        "pictures": [(caption, _embedded(panel, advice.time_unit)) for caption, panel in _panels(advice)],
        "policy": policy.name,
        "policy_summary": (type(policy).__doc__ or "").partition("\n")[0],
        "inputs": [
            (name, value if isinstance(value, str) else show(value), policy.declarations[name].meaning)
            for name, value in policy.given.items()
        ],
        "level": f"{100 * level:g}%",
        "beliefs": [
            (
                label,
                *(
                    " to ".join(map(_rough, ends))
                    for ends in (belief.shape_interval(level), belief.scale_interval(level))
                ),
            )
            for label, belief in beliefs.items()
            if advice.life is advice.belief
        ],
        "life": life,
        "reading": f"{advice.history}. {_reading(advice)}",
        "time_unit": advice.time_unit,
    }


def _rough(value: float) -> str:
    return number(float(f"{value:.3g}"), grouped=True)


def _group(plan: Plan, name: str) -> dict[str, object]:
    if (advice := plan.advice.get(name)) is None:
        return {
            "name": name,
            "headline": f"Not solved: {plan.errors[name]}.",
            **dict.fromkeys(("flags", "saved", "units", "reasons"), ""),
        }
    own = {note: code for note, code in zip(advice.notes, advice.cautions, strict=True) if code != "reading"}
    return {
        "name": name,
        "headline": headline(advice),
        "flags": "; ".join(dict.fromkeys(_FLAGS.get(code, code.replace("_", " ")) for code in own.values())),
        "saved": "give current_interval" if isnan(saved := plan.total_saving(name)) else _rough(saved),
        "units": counted(plan.counts[name], "unit"),
        "notes": list(own),
        "reasons": _evidence(advice),
    }


def _plan_headline(plan: Plan, per: str) -> str:
    planned = [name for name, advice in plan.advice.items() if advice.solution.status != "never"]
    saved = sum(saving for saving in map(plan.total_saving, planned) if not isnan(saving))
    said = f"Replace {len(planned):,} of {counted(len(plan.ranked), 'group')} on plan"
    if saved:
        return f"{said}; this saves about {number(float(f'{saved:.2g}'), grouped=True)} per {per}."
    return f"{said}."


def _plan_notes(plan: Plan, overdue_units: float) -> Iterator[str]:
    for advice in islice(plan.advice.values(), 1):  # the groups were read together
        yield from (note for note, code in zip(advice.notes, advice.cautions, strict=True) if code == "reading")
    doubtful = sum(bool(set(advice.cautions) & _FLAGS.keys() - {"modes_differ"}) for advice in plan.advice.values())
    for count, what in (
        (overdue_units, "Running units that are overdue"),
        (doubtful, "Groups whose advice has a caution, marked ⚠"),
        (len(plan.errors), "Groups that could not be solved"),
    ):
        if count:
            yield f"{what}: {count:,.0f}."


def _overdue_row(group: str, label: str, age: float, due: float, count: float) -> tuple[str, ...]:
    if count > 1:
        label = f"{label} ({count:,.0f} units)"
    return group, label, number(age, grouped=True), _rough(due)


def _of_plan(plan: Plan) -> dict[str, object]:
    unit, reading = "", "No group could be solved."
    if first := next(iter(plan.advice.values()), None):
        unit, reading = first.time_unit, _reading(first)
    per, table = singular(unit) or "unit of time", plan.overdue()
    overdue = list(zip(*table.values(), strict=True))
    return {
        "headline": _plan_headline(plan, per),
        "notes": list(_plan_notes(plan, sum(table["count"]))),
        "by": plan.by,
        "per": per,
        "groups": [_group(plan, name) for name in plan.ranked],
        "overdue": [_overdue_row(*row) for row in overdue[:_MOST_LISTED]],
        "unlisted": max(0, len(overdue) - _MOST_LISTED),
        "reading": reading,
        "time_unit": unit,
    }


def check_name(path: PathLike) -> None:
    if (suffix := Path(path).suffix.lower()) in _OTHER_KINDS:
        complaint = f"the report is {str(path)!r}, but is a web page, and must end in .html"
        if suffix == ".pdf":
            complaint += "; a browser can then print it to PDF"
        raise InputError(complaint, code="out_of_range", input="report")


def write_report(advice: Advice | Plan, path: PathLike, *, title: str = "Replacement advice") -> None:
    """Write the decision, then the cautions, the evidence and the assumptions.

    Parameters
    ----------
    advice : Advice or Plan
        From `advise`; or from `plan`, for a page that ranks the groups and lists the units that are overdue.
    path
        The HTML file to write. It needs no network to be read.
    title : str
        Shown above the recommendation.

    Returns
    -------
    None

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> advice = wo.advise(history, cost_planned=1, cost_unplanned=5)
    >>> wo.write_report(advice, "report.html", title="Pump seals")
    """
    check_name(path)
    if isinstance(advice, Plan):
        name, content = ("plan.html", _of_plan(advice))
    else:
        name, content = ("advice.html", _of_advice(advice))
    templates = _jinja.Environment(
        loader=_jinja.PackageLoader(__package__, ""), autoescape=True, undefined=_jinja.StrictUndefined
    )
    page = templates.get_template(name).render(title=title, version=RELEASE, **content)
    write_text(path, page.encode(errors="replace").decode())
