"""Lifetimes, as the families see them. Ages are carried with their logarithms.

A life's cumulative hazard is multiplied by a *frailty*: the coefficient α of a Weibull life, the
probability that a failure counts, or both. The methods are:

describe
    Its landmarks in log age: `centre` (about where Λ = 1), `spread` (the width of its features) and
    `peak` (where the hazard stops rising), and the far hazard λ ~ `tail_factor` · t^`tail_power`.
    It may leave `frailty` and `constant` for `hazards`.
hazards
    At `log_age`: `cumulative` = Λ and `intensity` = tλ; under quadrature also `log_intensity`.
    A life whose hazard `LEVELS_OFF` also gives `excess` = tλ - Λ, which subtraction would lose.
    A `TABULATED` one lowers `reach`, if the first lane says that it `is_scanned`.
time_in_service, mean_life
    After `hazards`: `service_time` = ∫ R up to that age; and up to infinity.
age_moment
    After `hazards`: `moment` = t^-r ∫ s^r λ ds, for r = `repair_power`.
load_shapes
    Take in the atoms of a belief, if the lifetime itself stands for their mean.
find_least_rate
    After `hazards`, for a `TABULATED` life: `least_rate` = a bound below Λ/t at all later ages.
find_corner, find_edge
    For a `TABULATED` life. `corner_age` = the age of a corner by its number, at which the cost rate may have a minimum
    with no turn of the slope; infinite past the last. `edge` = the next log age at which its formula changes. Its
    `describe` also gives `log_threshold`, `log_end`, and the log ages of its `first_feature` and `last_feature`,
    and of the `last_edge`, past which Λ is a power of the age.

Where a lifetime has no closed form for an integral, `quadrature` provides it. That part also discounts:

forget
    Drop what is remembered of integrals from an earlier `origin`.
accrue
    `accrued` = the spending on repairs from `origin` to `log_age`.
fail_out
    `failed` = the chance of a failure from `origin` to `log_age`, in the lanes that are `doubtful`.
count_to_end
    After `hazards`, from a family that `COUNTS`: `cumulative` = that of the failure which ends a cycle.
"""

from math import nan

from ..runtime.arrays import Floats
from ..runtime.block import Block, lanes
from ..runtime.parts import Part, Trait, Writes

LIFETIME = Part(
    "lifetime",
    inputs=("shape", "shape_step", "log_scale", "log_frailty", "certainty", "prob_critical", "table"),
    fields=(
        *("active", "age", "log_age"),  # what is asked; work in lanes that are not active may be skipped
        *("cumulative", "intensity", "log_intensity", "excess", "service_time", "moment"),
        *("centre", "spread", "peak", "tail_factor", "tail_power", "frailty", "constant"),
        *("origin", "accrued", "doubtful", "failed"),
        *("is_scanned", "reach", "least_rate", "corner_age", "edge"),
        *("atom_threshold", "log_threshold", "log_end", "first_feature", "last_feature", "last_edge"),
    ),
    methods=(
        *("describe", "hazards", "time_in_service", "mean_life", "age_moment", "load_shapes"),
        *("find_least_rate", "find_corner", "find_edge", "forget", "accrue", "fail_out", "count_to_end"),
    ),
    writes=(
        Writes("describe", ("centre", "spread", "peak", "tail_factor", "tail_power")),
        Writes("hazards", ("cumulative", "intensity")),
        Writes("hazards", ("excess",), if_trait=Trait.LEVELS_OFF),
        Writes("time_in_service", ("service_time",)),
        Writes("mean_life", ("service_time",)),
        Writes("age_moment", ("moment",)),
    ),
)


def load_shapes(block: Block, atoms: Floats) -> None:
    pass


def age_moment(block: Block) -> None:
    """No closed form: without quadrature, a repair that grows dearer has no answer."""
    for i in lanes(block):
        block.moment[i] = nan


ONE_LIFE = Part("one_life", includes=(LIFETIME,), provides=(load_shapes,))
NO_AGE_MOMENT = Part("no_age_moment", includes=(ONE_LIFE,), provides=(age_moment,))
