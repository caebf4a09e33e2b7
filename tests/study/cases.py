"""Seeded cases: a policy, a kind of life, some options and a size of table."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import stats

import wearout as wo

from ..conftest import LIFETIMES
from . import formulas
from .oracle import lives

FORMULAS = {"a formula that replaces": formulas.REPLACING, "a formula that repairs": formulas.REPAIRING}
POLICIES = (
    *("age-replacement", "minimal-repair", "nonrenewing-warranty", "extended-warranty", "renewing-warranty"),
    *("critical-failure", "block-replacement", "imperfect-repair", "periodic-overhaul", "failure-limit", *FORMULAS),
)
KINDS = ("weibull", "named", "threshold", "bounded", "stepped", "piecewise", "bathtub", "two modes", "belief")
RENEWING = ("block-replacement", "imperfect-repair")
# Steps are refused where failures are counted between overhauls or renewals.
PAIRS = [
    (policy, kind)
    for kind, policy in product(KINDS, POLICIES)
    if kind != "stepped" or policy not in (*RENEWING, "periodic-overhaul")
]
PAIRS += [(policy, "belief") for policy in POLICIES] + [("age-replacement", "belief"), ("critical-failure", "belief")]


class PiecewiseHazard(wo.Lifetime):
    def __init__(self, edges, hazards):
        self.ages, self.spent = np.append(0, edges), np.append(0, np.cumsum(np.diff(edges, prepend=0) * hazards[:-1]))
        self.last_hazard = hazards[-1]

    def cumulative_hazard(self, age):
        return np.interp(age, self.ages, self.spent) + self.last_hazard * np.maximum(age - self.ages[-1], 0)


def one_row(values, row):
    return {name: value[row].item() if isinstance(value, np.ndarray) else value for name, value in values.items()}


@dataclass
class Case:
    seed: int
    policy: str
    kind: str
    size: int
    life: dict  # parameters, of which only a named life's may be columns
    inputs: dict
    formula: type | None = None  # which is solved in place of the policy
    tolerance: float = 0.0
    stands_for: int = 0  # rows: it is solved as if it were part of a table so long
    may_share: bool = True

    def __str__(self):
        said = f"case {self.seed}: {getattr(self.formula, '__name__', self.policy)}, {self.kind} life, {self.size} rows"
        return said + f" of {self.stands_for}" * bool(self.stands_for) + f", to {self.tolerance}" * bool(self.tolerance)

    def row(self, row):
        return {"policy": self.policy, **one_row(self.inputs, row)}

    def engine_life(self):
        life = self.life
        match self.kind:
            case "bounded":
                return stats.beta(life["a"], life["b"], life["first"], life["last"] - life["first"])
            case "stepped":
                return wo.KaplanMeier(wo.History(life["ages"], life["failed"]))
            case "piecewise":
                return PiecewiseHazard(**life)
            case "bathtub":
                return wo.Competing([wo.Weibull(*part) for part in life["parts"]])
            case "two modes":
                return wo.Mixture([wo.Weibull(*part) for part in life["parts"]], life["weights"])
            case "belief":
                return _engine_belief(**life)
        return LIFETIMES[life["lifetime"]](life["shape"], life["scale"], threshold=life.get("threshold"))

    def oracle_life(self, row):
        if self.kind == "belief":
            is_steep = self.policy == "renewing-warranty" or "downtime_planned" in self.inputs
            is_sharp = self.policy in (*RENEWING, "failure-limit")
            return lives.belief(**self.life, step=0.05 if is_steep else 0.1 if is_sharp else 0.25)
        makers = {
            "bounded": lives.bounded,
            "stepped": lives.kaplan_meier,
            "piecewise": lives.piecewise,
            "bathtub": lives.competing,
            "two modes": lives.mixture,
        }
        if self.kind in makers:
            return makers[self.kind](**self.life)
        return lives.named(**one_row(self.life, row))


def _engine_belief(shapes, weights, failures, **prior):
    if (
        len(shapes) > 1 and np.ptp(weights) == 0 and shapes[1] < 3 * shapes[0]
    ):  # evenly spaced, and so stated as a range
        half = (shapes[1] - shapes[0]) / 2
        belief = wo.Belief.prior(shape_min=shapes[0] - half, shape_max=shapes[-1] + half, atoms=len(shapes), **prior)
    else:
        belief = wo.Belief.prior(shapes=shapes, weights=weights, **prior)
    return belief.update(wo.History(failures)) if len(failures) else belief


class Drawing:
    def __init__(self, seed):
        self.seed, self.random = seed, np.random.default_rng([seed, 17])
        self.policy, self.kind = PAIRS[seed * 37 % len(PAIRS)]  # so that any run of seeds meets each pair in turn
        self.formula = None
        if self.policy in FORMULAS:
            able = [(policy, formula) for policy, formula, barred in FORMULAS[self.policy] if self.kind not in barred]
            self.policy, self.formula = self.choice(*able)
        self.unit = self.between(1e-2, 1e5)
        self.wears_out = self.policy == "imperfect-repair"  # for the oracle's grid to reach the optimum
        self.is_one_cycle = (
            self.policy == "critical-failure"
            and self.kind in ("weibull", "belief")
            and (bool(self.formula) or self.chance(0.6))
        )

    def between(self, low, high, size=None):
        values = np.exp(self.random.uniform(np.log(low), np.log(high), size))
        return values if size else float(values)

    def chance(self, probability):
        return self.random.random() < probability

    def choice(self, *options):
        return options[self.random.integers(len(options))]

    def least_shape(self):
        return 1.8 if self.wears_out else 1.3 if self.is_one_cycle else 0.9 if self.policy in RENEWING else 0.6

    def named_life(self, lifetimes):
        lifetime = self.choice(*lifetimes)
        ranges = {"gamma": (0.7, 20), "lognormal": (0.15, 1.0), "gompertz": (1e-4, 0.3), "loglogistic": (2.5, 8)}
        shape = self.between(*ranges.get(lifetime, (self.least_shape(), 12 if self.kind == "weibull" else 6)))
        life = {"lifetime": lifetime, "shape": shape, "scale": self.unit}
        if self.kind == "threshold":
            life["threshold"] = self.unit * self.between(0.05, 1.5)
        return life

    def belief(self):
        low = self.least_shape() * self.between(1, 2.5)
        is_wide = self.policy in ("age-replacement", "critical-failure") and self.chance(0.5)  # enough for Gauss rules
        count = (24 if self.is_one_cycle else 12) if is_wide else self.choice(1, 2, 3)
        shapes = np.linspace(low, low * self.between(1.2, 2 if self.policy in RENEWING or is_wide else 4), count)
        weights = np.ones(count) if self.chance(0.6) else self.random.dirichlet(np.ones(count))
        failures = self.unit * self.random.weibull(shapes.mean(), self.choice(0, 0, 3, 12))
        sureness = self.between(6 if self.policy in RENEWING else 2.5, 200)
        prior = {"prior_life": self.unit, "prior_failures": sureness, "failures": failures}
        return {"shapes": shapes, "weights": weights, **prior}

    def life(self):
        unit, between = self.unit, self.between
        match self.kind:
            case "weibull":
                return self.named_life(["weibull"])
            case "named":
                return self.named_life(
                    ["gompertz"] if self.wears_out else ["gamma", "lognormal", "gompertz", "loglogistic"]
                )
            case "threshold":
                return self.named_life(["weibull"] if self.wears_out else ["weibull", "weibull", "gamma", "lognormal"])
            case "bounded":
                a, b = self.choice((1, 1), (2, 1), (2, 3), (between(1, 4), between(1, 4)))
                return {"first": self.choice(0.0, 0.0, 0.3 * unit), "last": 2 * unit, "a": a, "b": b}
            case "stepped":
                ages = np.sort(unit * self.random.weibull(between(1, 5), self.choice(4, 9, 40)))
                return {"ages": ages, "failed": np.append(True, self.random.random(len(ages) - 1) < 0.75)}
            case "piecewise":
                edges = unit * np.sort(between(0.2, 2, self.choice(1, 2) if self.policy in RENEWING else 3))
                hazards = between(0.1, 4, len(edges) + 1) / unit
                return {"edges": edges, "hazards": np.sort(hazards) if self.chance(0.6) or self.wears_out else hazards}
            case "bathtub":
                return {"parts": [(between(0.6, 0.9), unit * between(2, 30)), (between(2.5, 7), unit)]}
            case "two modes":
                share = self.random.uniform(0.05, 0.6)
                parts = [(between(2, 6), unit * between(0.1, 0.5)), (between(2.5, 7), unit)]
                return {"parts": parts, "weights": np.array([share, 1 - share])}
        return self.belief()

    def age_replacement(self, age):
        inputs = {"cost_unplanned": self.between(0.8, 100)}
        if self.chance(0.5):
            inputs["warranty"] = age * self.between(0.1, 1.5)
            inputs["cost_warranty_failure"] = inputs["cost_unplanned"] * self.between(0.01, 3)
        for kind in ("planned", "unplanned", "warranty"):
            if self.chance(0.3):
                inputs[f"downtime_{kind}"] = age * self.between(1e-3, 1)
        return inputs

    def critical_failure(self, life):
        criterion = "one-cycle" if self.is_one_cycle else "long-run"
        inputs = {"cost_unplanned": self.between(0.9, 30), "cost_repair": self.between(0.02, 2), "criterion": criterion}
        is_few_lives = self.kind == "weibull" or len(life.get("shapes", "many")) == 1
        if is_few_lives and not self.formula and self.chance(0.3):
            return inputs | {"critical_u": self.between(3, 20), "critical_v": self.between(2, 20)}
        return inputs | {"prob_critical": self.between(0.7 if life.get("lifetime") == "loglogistic" else 0.05, 1)}

    def repairs(self, age, life):
        inputs = {"cost_repair": self.between(0.03, 5)}
        if self.chance(0.3):
            inputs["cost_failure"] = self.between(0.02, 1)
        if self.chance(0.45):
            # With the power 1, spending on a log-logistic life levels off, and any far optimum is all but a tie.
            power = self.choice(0.5, 2.0) if life.get("lifetime") == "loglogistic" else self.choice(0.5, 1.0, 2.0)
            inputs |= {
                "repair_power": power,
                "repair_growth": inputs["cost_repair"] * self.between(0.05, 5) / age**power,
            }
        return inputs

    def warranty(self, age):
        length = age * self.between(0.05, 0.75)
        inputs = {"warranty": length, "cost_warranty_failure": self.between(0.01, 3) * self.chance(0.8)}
        if self.policy == "nonrenewing-warranty":
            repair = length * self.random.uniform(0, 0.8)
            switch = (length - repair) * self.random.uniform(0, 0.8)
            return inputs | {"repair_warranty": repair, "age_at_switch": switch, "replacements": self.choice(0.0, 2.0)}
        if self.policy == "extended-warranty":
            terms = {"extension_length": age * self.between(0.02, 0.08), "cost_extension": self.between(0.002, 0.3)}
            return inputs | terms | self.count("extensions", 0, 3)
        formula = self.choice("exact", "published")
        return inputs | {"prob_overrun": self.between(0.02, 1), "pro_rata": self.choice(0.0, 1.0), "formula": formula}

    def count(self, name, least, most):
        return {self.choice(name, f"max_{name}"): float(self.random.integers(least, most + 1))}

    def own_inputs(self, age, life):
        between = self.between
        match self.policy:
            case "age-replacement":
                return self.age_replacement(age)
            case "critical-failure":
                return self.critical_failure(life)
            case "block-replacement":
                return {"cost_unplanned": between(1.05, 40)}
            case "failure-finding":
                costs = {"cost_inspection": 1.0, "cost_unplanned": between(0.5, 20)}
                return costs | {"cost_hour_failed": between(2, 100) / age}
            case "imperfect-repair":
                return {"cost_repair": between(0.5, 10), "age_retained": self.random.uniform(0.25, 0.95)}
            case "periodic-overhaul":
                costs = {"cost_repair": between(0.05, 5), "cost_overhaul": between(0.01, 0.5)}
                return (
                    costs
                    | {"age_retained": self.choice(0.0, 1.0, *between(0.05, 1, 6))}
                    | self.count("overhauls", 0, 4)
                )
            case "failure-limit":
                costs = {"cost_repair": between(0.03, 2), "cost_unplanned": between(0.8, 30)}
                return costs | self.count("failure_limit", 1, 5)
            case "minimal-repair":
                return self.repairs(age, life)
        return self.repairs(age, life) | self.warranty(age)

    def options(self, age, life):
        found = {"window_tolerance": self.choice(0.01, self.between(1e-3, 0.5))}
        if self.chance(0.25):
            found["max_age"] = age * self.between(1, 3)
        if self.chance(0.25) and self.policy != "failure-finding":
            found["max_prob_failure"] = self.between(0.01, 0.9)
        if self.chance(0.4):
            found["current_interval"] = age * self.between(
                0.02 if self.kind == "stepped" else 0.2, 0.1 if self.kind == "stepped" else 3
            )
        if self.policy in ("age-replacement", "minimal-repair"):
            if self.chance(0.4):
                found["current_age"] = age * self.between(0.05, 0.9)
            if self.chance(0.4):  # a Gompertz hazard must outgrow the discount, for the oracle to know the limit
                found["discount_rate"] = self.between(0.01, 0.5 if life.get("lifetime") == "gompertz" else 3) / age
        return found

    def size(self):
        if self.formula:
            return self.choice(1, 5, 20 if self.kind == "belief" else 200)
        if self.is_one_cycle:
            return self.choice(1, 20, 200, 2100, 2100)
        return self.choice(1, 20, 200)

    def vary(self, case):
        """The costs; and in some tables one more input, so that the rows share less."""
        for name in case.inputs.keys() & {"cost_unplanned", "cost_repair", "cost_planned", "cost_inspection"}:
            case.inputs[name] = case.inputs[name] * np.random.default_rng([self.seed, len(name)]).uniform(
                0.7, 1.4, case.size
            )
        is_slow_alone = self.policy in RENEWING or (self.kind == "belief" and case.size > 20 and not self.is_one_cycle)
        is_slow_alone |= bool(self.formula) and self.kind == "belief" and case.size > 5
        if is_slow_alone or self.chance(0.4):
            return
        others = ("prob_critical", "downtime_unplanned", "discount_rate", "prob_overrun", "age_retained", "max_age")
        owners = [(case.inputs, name) for name in (*others, "max_prob_failure") if name in case.inputs]
        owners += [(case.life, name) for name in ("shape", "scale") if name in case.life]
        if owners:
            values, name = self.choice(*owners)
            factors = (
                self.between(1, 1.2, case.size)
                if name in ("max_age", "shape", "scale")
                else self.between(0.8, 1, case.size)
            )
            values[name] = values[name] * factors

    def fit_to_the_formula(self, inputs, age):
        """Leave out what it does not take. The oracle needs to be told of two choices that it has made."""
        inputs = {"discount_rate": self.between(0.01, 3) / age, **inputs}
        if self.policy == "failure-finding" and self.seed % 2:
            del inputs["discount_rate"]
        taken = {*self.formula.inputs, *(f"max_{name}" for name in self.formula.inputs), "criterion"}
        fitted = {name: value for name, value in inputs.items() if name in taken}
        if self.policy == "renewing-warranty":
            fitted["formula"] = "exact"
        return fitted


# The factors by which an input may differ between the rows of a large sweep.
_SPREADS = {
    **dict.fromkeys(("prob_critical", "prob_overrun", "discount_rate", "max_prob_failure", "repair_growth"), (0.2, 1)),
    **dict.fromkeys(("downtime_planned", "downtime_unplanned", "age_at_switch", "repair_warranty"), (0.2, 1)),
    **{"warranty": (0.3, 1), "extension_length": (0.3, 1), "age_retained": (0.7, 1), "max_age": (1, 2)},
    **{"shape": (1, 1.4), "scale": (1, 1.4), "threshold": (0.4, 1)},
}


def as_a_sweep(seed):
    """The case as a few rows of a large sweep: its costs vary, and up to two more inputs. Half have a tolerance."""
    case, random = draw(seed, size=1), np.random.default_rng([seed, 23])
    case.size, case.stands_for = 120, int(random.choice([300, 3_000, 30_000, 30_000]))
    # Some beliefs share nothing, as when their rows differ in many inputs.
    case.may_share = case.kind != "belief" or bool(case.formula or seed % 2)
    case.tolerance = float(random.choice([0, 0, 0, 1e-3, 1e-5, 1e-7]))
    for name in sorted(case.inputs.keys() & {"cost_unplanned", "cost_repair", "cost_planned", "cost_inspection"}):
        case.inputs[name] = case.inputs[name] * random.uniform(0.7, 1.4, case.size)
    owners = [(values, name) for values in (case.inputs, case.life) for name in _SPREADS if name in values]
    if case.policy == "nonrenewing-warranty":  # whose other times must fit within it
        owners = [(values, name) for values, name in owners if name != "warranty"]
    if case.policy == "critical-failure" and case.life.get("lifetime") == "loglogistic":  # which must keep a mean
        owners = [(values, name) for values, name in owners if name != "prob_critical"]
    for place in random.permutation(len(owners))[: random.integers(3)]:
        values, name = owners[place]
        factors = random.uniform(*_SPREADS[name], case.size)
        values[name] = values[name] * random.choice(factors[: random.choice([6, case.size])], case.size)
    return case


def draw(seed, size=None):
    drawing = Drawing(seed)
    life = drawing.life()
    case = Case(seed, drawing.policy, drawing.kind, drawing.size(), life, {}, drawing.formula)
    case.size = size or case.size
    with np.errstate(all="ignore"):
        age = case.oracle_life(0).age_at(0.7) * (1 - 1e-9)
    case.inputs = {"cost_planned": 1.0, **drawing.own_inputs(age, life), **drawing.options(age, life)}
    if case.formula:
        case.inputs = drawing.fit_to_the_formula(case.inputs, age)
    if case.size > 1:
        drawing.vary(case)
    return case
