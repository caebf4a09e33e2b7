"""When should this asset be replaced, given its warranty, its costs and the little we know of how it fails?

The names exported here, `wearout.plot` and `wearout.jit` are the public interface. All other modules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .beliefs.belief import Belief
from .beliefs.learning import learn
from .engine.sweep import sweep
from .engine.verbs import cost_rate, cost_surface, optimize
from .errors import InputError, WearoutWarning
from .history import CountHistory, History
from .lifetimes import Gamma, Gompertz, Lifetime, Loglogistic, Lognormal, Weibull
from .policies import (
    AgeReplacement,
    CriticalFailure,
    ExtendedWarranty,
    MinimalRepair,
    NonrenewingWarranty,
    Policy,
    RenewingWarranty,
)
from .solution import Solution
