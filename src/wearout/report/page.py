"""One self-contained HTML page that sets out a piece of advice, or a plant's plan."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterator
from math import inf
from pathlib import Path

from .. import plot
from ..core.atomic import PathLike, write_text
from ..core.errors import InputError, import_extra
from ..core.release import RELEASE
from ..core.rules import show
from ..core.wording import counted, money, rough, singular
from ..decisions.advice import Advice
from ..decisions.families import family_named
from ..decisions.forecast_result import Forecast
from ..decisions.plan import Plan, of_one
from ..decisions.verdict import TOO_LITTLE_EVIDENCE
from ..histories.history import History
from ..plot.figures import Panel, figure_of
from .plan_page import ahead, evidence, how_read, of_plan
from .plan_view import PlanView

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


def _panels(advice: Advice) -> Iterator[tuple[str, Panel]]:
    policy, history, life, level = advice.policy, advice.history, advice.life, advice.uncertainty.level
    if advice.verdict == TOO_LITTLE_EVIDENCE:  # they would picture the default prior
        return
    yield (
        "The cost of each plan. A flat bottom means that the exact age matters little.",
        lambda ax: plot.cost_curve(policy, life, ax, level=level),
    )
    if (
        isinstance(history, History)
        and history.has_failure_ages
        and history.failures
        and "age_retained" not in policy.given
        and not history.covariates
    ):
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


def _yearly(advice: Advice, view: PlanView) -> str:
    (group,), best = view.advice, advice.solution
    if not view.has_years or advice.verdict == TOO_LITTLE_EVIDENCE or not advice.policy.is_long_run:
        return ""
    count = view.plan.counts[group]
    cost = money(count * view.over_the_span(group, best.cost_rate), advice.currency, 2)
    units = "each unit" if count == 1 else f"the {counted(count, 'unit')} in service"
    said = f"In the long run that costs about {cost} a year for {units}"
    if 0 < best.saving < inf:
        return f"{said}, and saves about {money(view.saving(group), advice.currency, 2)} a year."
    return f"{said}."


def _of_advice(advice: Advice, view: PlanView) -> dict[str, object]:
    policy, level, shapes = advice.policy, advice.uncertainty.level, advice.belief.shapes
    beliefs = {"Before the records": advice.prior, "After the records": advice.belief}
    life = "All units share the fitted life, and fail independently. The recommended age is the best for that life."
    if advice.life is advice.belief:
        life = (
            f"All units {'with the same covariates ' * bool(advice.belief.coefficients)}share one "
            f"{family_named(advice.belief.lifetime)} life, with a shape from {shapes[0]:.3g} to {shapes[-1]:.3g}, "
            "and fail independently. The recommended age has the least cost, averaged over all that the records leave "
            "uncertain."
        )
    return {
        "headline": view.headline,
        "summary": _yearly(advice, view),
        "notes": list(dict.fromkeys([*advice.notes, *view.doubts])),
        "is_unsettled": advice.verdict == TOO_LITTLE_EVIDENCE,
        "reasons": evidence(advice),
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
                    " to ".join(map(rough, ends))
                    for ends in (belief.shape_interval(level), belief.scale_interval(level))
                ),
            )
            for label, belief in beliefs.items()
            if advice.life is advice.belief and advice.verdict != TOO_LITTLE_EVIDENCE
        ],
        "life": life,
        "reading": f"{advice.history}. {how_read(advice)}",
    }


def check_name(path: PathLike) -> None:
    if (suffix := Path(path).suffix.lower()) in _OTHER_KINDS:
        complaint = f"the report is {str(path)!r}, but is a web page, and must end in .html"
        if suffix == ".pdf":
            complaint += "; a browser can then print it to PDF"
        raise InputError(complaint, code="out_of_range", input="report")


def write_report(
    advice: Advice | Plan, path: PathLike, *, title: str = "Replacement advice", forecast: Forecast | None = None
) -> None:
    """Write the decision with its cautions and its evidence, the units due, the budget and the assumptions.

    Parameters
    ----------
    advice : Advice or Plan
        From `advise`; or from `plan`, for a page that gives each group its verdict.
    path
        The HTML file to write. It needs no network to be read.
    title : str
        Shown above the recommendation.
    forecast : Forecast, optional
        From `forecast(advice, ...)`, for other periods or for spares. By default the budget is next year's.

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
        view = PlanView(advice, forecast)
        name, content = "plan.html", of_plan(view)
    else:
        view = PlanView(of_one(advice), forecast)
        name, content = "advice.html", _of_advice(advice, view)
    content |= ahead(view) | {"is_plan": isinstance(advice, Plan)}
    templates = _jinja.Environment(
        loader=_jinja.PackageLoader(__package__, ""), autoescape=True, undefined=_jinja.StrictUndefined
    )
    page = templates.get_template(name).render(title=title, version=RELEASE, **content)
    write_text(path, page.encode(errors="replace").decode())
