"""Lives, as the families see them. Ages are carried with their logarithms.

A life's cumulative hazard is multiplied by a *frailty*: the coefficient α of a Weibull life, the
probability that a failure counts, or both. Each life provides

describe
    Its landmarks in log age: `centre` (about where Λ = 1), `spread` (the width of its features) and
    `peak` (where the hazard stops rising), and the far hazard λ ~ `tail_factor` · t^`tail_power`.
hazards
    At `log_age`: `cumulative` = Λ and `intensity` = tλ; under quadrature also `log_intensity`.
    A life whose hazard `LEVELS_OFF` also gives `excess` = tλ - Λ, which subtraction would lose.
live_out, mean_life (or else the quadrature part does it)
    After `hazards`: `lived` = ∫ R up to that age; and up to infinity. Quadrature starts at `origin`.
age_moment (or else the quadrature part does it)
    After `hazards`: `moment` = t^-r ∫ s^r λ ds, for r = `repair_power`.
"""

from ..special import SERIES_FIELDS

LIFE_INPUTS = ("shape", "shape_step", "log_scale", "log_frailty", "certainty", "prob_critical", "table")
LIFE_FIELDS = (
    *("age", "log_age", "cumulative", "intensity", "log_intensity", "lived", "moment", "origin", "excess"),
    *("centre", "spread", "peak", "tail_factor", "tail_power", "frailty", "constant"),
    *SERIES_FIELDS,
)
