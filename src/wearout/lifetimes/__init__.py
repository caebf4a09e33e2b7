"""Known lives."""

from ..core.inputs import declare
from ..core.rules import Input
from .base import Lifetime
from .compound import Competing, Limited, Mixture
from .exponential import Exponential
from .gamma import Gamma
from .gompertz import Gompertz
from .loglogistic import Loglogistic
from .lognormal import Lognormal
from .parametric import Parametric
from .weibull import Weibull

__all__ = [
    "LIFETIMES", "SHAPED", "Competing", "Exponential", "Gamma", "Gompertz", "Lifetime", "Limited", "Loglogistic",
    "Lognormal", "Mixture", "Parametric", "Weibull",
]  # fmt: skip

# Those with a shape to choose; and all that a column or a flag can name.
SHAPED: dict[str, type[Parametric]] = {kind.name: kind for kind in (Weibull, Gamma, Lognormal, Gompertz, Loglogistic)}
LIFETIMES: dict[str, type[Parametric]] = {**SHAPED, Exponential.name: Exponential}

for _name, _meaning in (("lifetime", "the life"), ("repair_time_distribution", "a repair's duration")):
    declare(Input(_name, f"distribution of {_meaning}", default="weibull", kind="choice", choices=tuple(LIFETIMES)))

FITTED_LIFETIME = Input(
    "lifetime",
    "the life to fit; best compares those with a shape by AIC; mixture is of two Weibull lives; in limited, only a "
    "share of the units can fail",
    default="weibull",
    kind="choice",
    choices=(*LIFETIMES, "best", "mixture", "limited"),
)
