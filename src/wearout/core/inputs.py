"""Every input, declared once. Its name is the Python keyword, the table column and, with hyphens, the flag."""

from math import inf

from .rules import SMALLEST, Input

MOST_ATOMS = 10_000
LEAST_SHAPE, MOST_SHAPE = 0.01, 1000.0

_DECLARATIONS = (
    # A known life
    Input("shape", "shape of the life", low=SMALLEST),
    Input("scale", "scale of the life", low=SMALLEST, unit="time"),
    Input("coefficient", "Weibull only, in place of scale: cumulative hazard = coefficient * age^shape", 1e-300, 1e300),
    Input("threshold", "a failure-free age, from which the life starts", default=0.0, unit="time"),
    # A prior belief
    Input("prior_life", "about how long a unit lasts: the age by which one failure is expected", SMALLEST, unit="time"),
    Input("prior_failures", "how sure prior_life is, as a number of failures seen", 1e-3, 1e30),
    Input("prior_a", "shape of the gamma prior on the coefficient", 1e-3, 1e30),
    Input("prior_b", "rate of the gamma prior on the coefficient", 1e-300, 1e300),
    Input(
        "reference_age", "the age at which the coefficient is the cumulative hazard", SMALLEST, default=1.0, unit="time"
    ),
    Input("shape_min", "lower end of the range of Weibull shapes", high=MOST_SHAPE),
    Input("shape_max", "upper end of the range of Weibull shapes", LEAST_SHAPE, MOST_SHAPE),
    Input("shape_c", "first parameter of the beta prior over that range", 1e-3, 1e12, default=1.0),
    Input("shape_d", "second parameter of the beta prior over that range", 1e-3, 1e12, default=1.0),
    Input("atoms", "number of shapes that stand for the range", 1, MOST_ATOMS, default=50.0, kind="whole"),
    # Costs
    Input("cost_planned", "cost of a planned replacement", low=SMALLEST, unit="money"),
    Input("cost_unplanned", "cost of a replacement forced by a failure", unit="money"),
    Input("cost_repair", "cost of a minimal repair", unit="money"),
    Input("cost_failure", "further loss from each failure that the owner repairs", default=0.0, unit="money"),
    Input("cost_warranty_failure", "the owner's loss from a failure under warranty", default=0.0, unit="money"),
    Input("repair_growth", "a repair at age t costs repair_growth * t^repair_power more", default=0.0),
    Input("repair_power", "see repair_growth", 0.01, 20, default=1.0),
    Input("discount_rate", "continuous discount rate, per unit of time", default=0.0),
    Input("yearly_discount_rate", "in place of discount_rate: the continuous rate for a year, such as 0.05", high=1.0),
    Input("yearly_use", "how far a unit ages in a year, such as 4000 for hours or 365.25 for days", SMALLEST),
    Input(
        "prob_dead_on_arrival",
        "share of new units that fail at age 0; a life learned from records carries its own",
        high=1 - 1e-9,
        default=0.0,
    ),
    # Downtime
    Input("downtime_planned", "mean duration of a planned replacement", default=0.0, unit="time"),
    Input("downtime_unplanned", "mean duration of a replacement forced by a failure", default=0.0, unit="time"),
    Input("downtime_warranty", "mean duration of a failure under warranty", default=0.0, unit="time"),
    Input("downtime_repair", "mean duration of a repair that the owner pays for", default=0.0, unit="time"),
    Input("downtime_overhaul", "mean duration of an overhaul", default=0.0, unit="time"),
    Input("downtime_inspection", "mean duration of a test for a hidden failure", default=0.0, unit="time"),
    Input("cost_planned_per_hour", "in place of cost_planned: the cost per unit of downtime_planned", SMALLEST),
    Input("cost_unplanned_per_hour", "in place of cost_unplanned: the cost per unit of downtime_unplanned"),
    Input(
        "cost_warranty_failure_per_hour", "in place of cost_warranty_failure: the cost per unit of downtime_warranty"
    ),
    # Warranties
    Input("warranty", "length of the warranty", default=0.0, unit="time"),
    Input("repair_warranty", "length of the warranty's last phase, of free repair", unit="time"),
    Input("age_at_switch", "age of the unit in service when that phase starts", unit="time"),
    Input("replacements", "free replacements made before that phase", high=1e9, default=0.0, kind="whole"),
    Input("extension_length", "length of one extension of the warranty", unit="time"),
    Input("cost_extension", "price of one extension", unit="money"),
    Input("extensions", "number of extensions bought", high=1e9, kind="whole"),
    Input("max_extensions", "in place of extensions: find the best number up to this", high=1000, kind="whole"),
    Input("prob_overrun", "chance that a repair under warranty overruns its time limit", high=1.0),
    Input("repair_limit", "in place of prob_overrun: the time limit on a repair"),
    Input("repair_time_shape", "shape of the repair time's distribution", low=SMALLEST, default=1.0),
    Input("repair_time_scale", "scale of the repair time's distribution, in the unit of repair_limit", SMALLEST),
    Input(
        "pro_rata",
        "the owner pays for the used share of a unit replaced under warranty",
        high=1,
        default=0.0,
        kind="switch",
    ),
    Input(
        "formula",
        "the process's exact cost, or the paper's",
        default="exact",
        kind="choice",
        choices=("exact", "published"),
    ),
    # Critical failures
    Input("prob_critical", "chance that a failure is critical and forces a replacement", high=1.0),
    Input("critical_u", "in place of prob_critical: first parameter of its beta distribution", 0.01, 1e12),
    Input("critical_v", "second parameter of that beta distribution", 0.01, 1e12),
    Input(
        "criterion",
        "long-run, for an asset that is replaced again and again; or one-cycle, the mean cost rate of a single life",
        kind="choice",
        choices=("one-cycle", "long-run"),
    ),
    # Imperfect repair, overhauls and counted failures
    Input(
        "age_retained", "share of the age gained since the last repair or overhaul that the next one leaves", high=1.0
    ),
    Input("cost_overhaul", "cost of an overhaul", unit="money"),
    Input("overhauls", "number of overhauls before each replacement", high=10_000, kind="whole"),
    Input("max_overhauls", "in place of overhauls: find the best number up to this", high=1000, kind="whole"),
    Input("failure_limit", "replace at the failure with this number", 1, 10_000, kind="whole"),
    Input("max_failure_limit", "in place of failure_limit: find the best one up to this", 1, 1000, kind="whole"),
    # Limits
    Input("max_age", "replace no later than this age: a design life, or a horizon", SMALLEST, inf, unit="time"),
    Input("min_age", "replace on plan no sooner than this age", unit="time"),
    Input("age_step", "replace on plan only at a multiple of this age, such as at a shutdown", SMALLEST, unit="time"),
    Input("max_prob_failure", "replace before the chance of a failure passes this", 1e-12, 1.0),
    Input("min_availability", "keep the share of time in service at this or more", high=1 - 1e-9),
    # The rest of an asset's state, beside its current_age
    Input("time_since_planned", "time since the last block replacement (default: current_age)", unit="time"),
    Input("age_at_last_repair", "the asset's age at its last repair (default: it has had none)", unit="time"),
    Input("overhauls_so_far", "overhauls that the asset has had (default: those of the plan)", high=1e9, kind="whole"),
    Input("age_at_last_overhaul", "the asset's age at the last of those", unit="time"),
    Input("failures_so_far", "failures that the asset has had (default: none)", high=1e9, kind="whole"),
    Input("age_at_last_test", "the asset's age when it last passed a test (default: it works now)", unit="time"),
    # Questions about the answer
    Input("current_age", "the asset's age now; asks for the time left and the risk until then", unit="time"),
    Input("horizon", "asks for the chance of a failure within this time from now, with no planned work", unit="time"),
    Input("current_interval", "the interval in use now; asks for the saving against it", high=inf, unit="time"),
    Input("window_tolerance", "asks for the ages whose cost is within this share of the best", 1e-8, 100, default=0.01),
)

# The lifetimes and the policies add the inputs that choose among them.
INPUTS = {declared.name: declared for declared in _DECLARATIONS}

KNOWN_LIFE = ("lifetime", "shape", "scale", "coefficient", "threshold")
# The costs that may be given per hour instead, each with the downtime whose hours those are.
DOWNTIME_OF = {
    "cost_planned": "downtime_planned",
    "cost_unplanned": "downtime_unplanned",
    "cost_warranty_failure": "downtime_warranty",
}
# What an age alone does not say of an asset in service.
STATE = (
    *("time_since_planned", "age_at_last_repair", "overhauls_so_far", "age_at_last_overhaul"),
    *("failures_so_far", "age_at_last_test"),
)
QUESTIONS = ("current_interval", "window_tolerance", "current_age", "horizon", *STATE)
SHAPE_RANGE = ("shape_min", "shape_max", "shape_c", "shape_d", "atoms")
PRIOR = ("prior_life", "prior_failures", "prior_a", "prior_b", "reference_age", *SHAPE_RANGE)

YEARLY_USE = INPUTS["yearly_use"]
# Where a version 1 spec or an older checkpoint states no criterion, it means this one.
FORMER_DEFAULTS = {"criterion": "one-cycle"}
# A prior as a maker states it. No sweep takes these, since each makes a prior of its own for every shape.
MAKER_FIGURES = {
    "maker_mtbf": Input("maker_mtbf", "the mean life that the maker states", SMALLEST, unit="time"),
    "maker_b10": Input("maker_b10", "the age by which the maker says that a tenth fail", SMALLEST, unit="time"),
}

# Of a study, and not of a scenario.
LEVEL = Input("level", "probability that an interval holds", 0.01, 0.999999, default=0.95)
PERCENT = Input("percent", "share of the units that have failed by a B-life, in percent", 1e-6, 99.9999)
TOLERANCE = Input("tolerance", "relative error allowed in each cost rate, for speed (default: none)", 0, 0.01)
SEED = Input("seed", "seed of the random numbers", 0, 2**53, default=0.0, kind="whole")


def declare(declared: Input) -> None:
    INPUTS[declared.name] = declared
