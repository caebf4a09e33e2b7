"""When should this asset be replaced, given its warranty, its costs and the little we know of how it fails?

The names exported here, `wearout.plot` and `wearout.jit` are the public interface. All other modules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import policies as _policies
from .core.choices import Choose
from .core.errors import InputError, WearoutWarning
from .core.release import RELEASE
from .core.solution import Solution
from .engine.verbs import cost_rate, cost_surface, optimize
from .lifetimes import Competing, Exponential, Gamma, Gompertz, Lifetime, Loglogistic, Lognormal, Mixture, Weibull
from .policies import *  # noqa: F403
from .policies.base import Policy
from .policies.cycle import Cycle, Event, Opening

if TYPE_CHECKING:
    from . import jit as jit
    from . import plot as plot
    from .beliefs.belief import Belief
    from .beliefs.learning import learn
    from .decisions.advice import Advice, advise
    from .decisions.comparison import Comparison, compare
    from .decisions.forecast import forecast
    from .decisions.forecast_result import Forecast
    from .decisions.plan import Plan, plan
    from .decisions.returns import Returns, returns
    from .decisions.uncertainty import Uncertainty, uncertainty
    from .files.records import read_histories, read_history
    from .formulas.operators import integral, summation
    from .histories.counts import CountHistory
    from .histories.history import History
    from .learning.adaptive import AdaptivePolicy
    from .learning.fit import fit
    from .learning.fits import CompoundFit, Fit
    from .learning.kaplan_meier import KaplanMeier
    from .learning.life_files import load_fit
    from .learning.simulation import Simulation, simulate
    from .report.page import write_report
    from .report.workbook import write_workbook
    from .sweeps.sensitivity import Sensitivity, sensitivity
    from .sweeps.spec import Spec
    from .sweeps.streaming import sweep_file
    from .sweeps.sweep import sweep

__version__ = RELEASE

__all__ = [
    "AdaptivePolicy", "Advice", "Belief", "Choose", "Comparison", "Competing", "CompoundFit", "CountHistory",
    "Cycle", "Event", "Exponential", "Fit", "Forecast", "Gamma", "Gompertz", "History", "InputError", "KaplanMeier",
    "Lifetime", "Loglogistic", "Lognormal", "Mixture", "Opening", "Plan", "Policy", "Returns", "Sensitivity",
    "Simulation", "Solution", "Spec", "Uncertainty", "WearoutWarning", "Weibull", "advise", "compare", "cost_rate",
    "cost_surface", "fit", "forecast", "integral", "learn", "load_fit", "optimize", "plan", "read_histories",
    "read_history", "returns", "sensitivity", "simulate", "summation", "sweep", "sweep_file", "uncertainty",
    "write_report", "write_workbook",
]  # fmt: skip
__all__ += _policies.__all__

# These load on first use, so that one scenario with a known life waits for none of them.
_ON_DEMAND = {
    "beliefs.belief": ("Belief",),
    "beliefs.learning": ("learn",),
    "formulas.operators": ("integral", "summation"),
    "histories.counts": ("CountHistory",),
    "histories.history": ("History",),
    "sweeps.sweep": ("sweep",),
    "files.records": ("read_histories", "read_history"),
    "sweeps.streaming": ("sweep_file",),
    "report.page": ("write_report",),
    "report.workbook": ("write_workbook",),
    "learning.adaptive": ("AdaptivePolicy",),
    "decisions.advice": ("Advice", "advise"),
    "decisions.comparison": ("Comparison", "compare"),
    "learning.fit": ("fit",),
    "learning.fits": ("CompoundFit", "Fit"),
    "learning.life_files": ("load_fit",),
    "learning.kaplan_meier": ("KaplanMeier",),
    "decisions.forecast": ("forecast",),
    "decisions.forecast_result": ("Forecast",),
    "decisions.plan": ("Plan", "plan"),
    "decisions.returns": ("Returns", "returns"),
    "sweeps.sensitivity": ("Sensitivity", "sensitivity"),
    "learning.simulation": ("Simulation", "simulate"),
    "sweeps.spec": ("Spec",),
    "decisions.uncertainty": ("Uncertainty", "uncertainty"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("jit", "plot"):
            return import_module(f"{__name__}.{name}")
        for module, names in _ON_DEMAND.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
