"""Each policy's cost rate, as a curve over x."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
from scipy import special

from . import lives
from .integrals import mesh, running
from .renewals import mean_failures


@dataclass(frozen=True)
class Curve:
    life: lives.Life  # whose failures are the risk
    of_each_life: object  # the cost rates at positive, finite x
    at_zero: float
    limit: float
    points: np.ndarray  # that resolve it, with its corners among them
    start: float = 0.0
    periods: int = 1
    retained: float = 1.0  # of the age, from one period to the next
    rougher: object = None  # the same curve with fewer digits, if this one has fewer than twelve

    def __call__(self, x):
        x = np.array(x, dtype=float, ndmin=1)
        costs = np.where(x == 0, self.at_zero, self.limit)
        is_inside = (x > 0) & (x < inf)
        each = np.nan_to_num(self.of_each_life(x[is_inside]), nan=inf, posinf=inf)  # as failures overflow
        costs[is_inside] = self.life.mean_weights @ each
        return costs

    def doubt(self, x):
        """Relative, in the cost rate near x."""
        if self.rougher is None or not 0 < x < inf:
            return 0.0
        near = x * np.array([0.98, 0.99, 1.0, 1.01, 1.02])
        return 1e-8 + 3 * float(np.nan_to_num(np.abs(self.rougher(near) / self(near) - 1)).max())

    def age(self, x):
        return self.start + self.periods * x

    def x_at(self, age):
        return (age - self.start) / self.periods

    def risk(self, x):
        """The chance of a failure that counts, before the planned age."""
        firsts = self.start + self.retained * min(x, 1e250) * np.arange(self.periods)
        spent = np.nan_to_num(self.life.cumulative(firsts + x) - self.life.cumulative(firsts), nan=inf, posinf=inf)
        return float(self.life.mean_weights @ -np.expm1(-spent.sum(axis=1))) if x else 0.0


def _at(function, age):
    """A column, for the lives."""
    return function(np.array([float(age)]))


def _present(duration, rate):
    return -np.expm1(-rate * duration) / rate if rate else duration


def _mean(life, values):
    return float(life.mean_weights @ np.broadcast_to(np.ravel(values), life.mean_weights.shape))


def _far_spending(life, base, growth=0.0, power=1.0):
    return base * life.far_rate(0) + (growth * life.far_rate(power) if growth else 0.0)


def _warranty_terms(row, life, edges):
    """The age at x = 0, and the time and the money that are spent by then."""
    policy, warranty, outlay = row["policy"], row.get("warranty", 0.0), row["cost_planned"]
    loss = row.get("cost_warranty_failure", 0.0)
    if policy == "nonrenewing-warranty":
        start = row["age_at_switch"] + row["repair_warranty"]
        repaired = _at(life.cumulative, start) - _at(life.cumulative, row["age_at_switch"])
        return start, warranty, outlay + loss * (row["replacements"] + repaired)
    if policy == "extended-warranty":
        start = warranty + row["extensions"] * row["extension_length"]
        return start, start, outlay + row["extensions"] * row["cost_extension"] + loss * _at(life.cumulative, start)
    if policy != "renewing-warranty":
        return 0.0, 0.0, outlay
    p, spent = row["prob_overrun"], _at(life.cumulative, warranty)
    edges = np.append(edges[edges < warranty], warranty)
    if row["formula"] == "exact":
        extra = _at(running(lambda t: np.expm1(p * (spent[..., None] - life.cumulative(t))), edges), warranty)
        failures = np.expm1(p * spent) / p
    else:  # ∫ t dF, by parts
        ends = 1 - p + p * np.exp(-spent)
        extra = _at(running(lambda t: np.exp(-life.cumulative(t)) - np.exp(-spent[..., None]), edges), warranty) / ends
        failures = -p * np.expm1(-spent) / ends
    refunds = row["pro_rata"] * outlay * extra / warranty
    return warranty, warranty + extra, outlay + loss * failures + refunds


def repair(row, life):
    edges, rate = mesh(life), row.get("discount_rate", 0.0)
    base = row["cost_repair"] + row.get("cost_failure", 0.0)
    growth, power = row.get("repair_growth", 0.0), row.get("repair_power", 1.0)
    start, lead, outlay = _warranty_terms(row, life, edges)
    if rate:  # even steps that follow the discount, until nothing is left
        edges = np.union1d(edges[edges < 200 / rate], np.arange(0, 201, 2) / rate)

    def each(t):
        return np.exp(-rate * t) * (base + growth * t**power)

    def falling(t):
        """Less the derivative of `each`."""
        return rate * each(t) - np.exp(-rate * t) * growth * power * t ** (power - 1)

    by_parts = running(lambda t: falling(t) * life.cumulative(t), edges) if rate or growth else lambda t: 0.0

    def spending(t):
        return each(t) * life.cumulative(t) + by_parts(t)

    before = _at(spending, start) if start else 0.0

    def cost(x):
        x = np.minimum(x, edges[-1]) if rate else x
        return (outlay * np.exp(-rate * x) + spending(start + x) - before) / (lead + _present(x, rate))

    limit = _far_spending(life, base, growth, power)
    if rate and life.far_hazard[0] < inf:
        limit = _mean(life, _at(cost, edges[-1]))
    at_zero = _mean(life, outlay / lead) if np.all(lead) else inf
    points = np.union1d(edges[edges > start] - start, start * np.geomspace(1e-9, 0.1, 30))
    return Curve(life, cost, at_zero, limit, points, start)


def replacement(row, life, cost_unplanned):
    rate, warranty = row.get("discount_rate", 0.0), row.get("warranty", 0.0)
    edges = np.union1d(mesh(life), [warranty])
    downtimes = [_present(row.get(f"downtime_{kind}", 0.0), rate) for kind in ("planned", "warranty", "unplanned")]
    costs = [row["cost_planned"], row.get("cost_warranty_failure", 0.0), cost_unplanned]
    service = running(lambda t: np.exp(-life.cumulative(t) - rate * t), edges)

    def failed_by(t, served):
        return -np.expm1(-life.cumulative(t) - rate * t) - rate * served

    under_warranty = failed_by(np.array([warranty]), _at(service, warranty))

    def cost(x):
        served = service(x)
        failed = failed_by(x, served)
        early = np.where(x <= warranty, failed, under_warranty)
        chances = np.exp(-life.cumulative(x) - rate * x), early, failed - early
        return sum(map(np.multiply, chances, costs)) / (served + sum(map(np.multiply, chances, downtimes)))

    at_zero = costs[0] / downtimes[0] if downtimes[0] else inf
    return Curve(life, cost, at_zero, _mean(life, _at(cost, edges[-1])), edges)


def critical_failure(row, life):
    if "critical_u" in row:
        ending, p = lives.thinned(life, *lives.beta_chances(row["critical_u"], row["critical_v"]))
    else:
        ending, p = lives.thinned(life, [row["prob_critical"]], [1.0])
    repairs = (row["cost_repair"] * (1 - p) / p)[:, None]  # for each failure that would end a cycle
    if row["criterion"] == "long-run":
        return replacement(row, ending, row["cost_unplanned"] + repairs)
    inverse, unit = 1 / ending.shapes[:, None], ending.coefficients[:, None] ** (1 / ending.shapes[:, None])

    def cost(x):
        """With z = pΛ(t), the integrals are incomplete gamma functions."""
        z = np.minimum(ending.cumulative(x), 1e4)
        first, second = (special.gamma(n - inverse) * special.gammainc(n - inverse, z) for n in (1, 2))
        planned = (repairs * z + row["cost_planned"]) * np.exp(-z) / x
        return unit * (row["cost_unplanned"] * first + repairs * second) + planned

    return Curve(ending, cost, inf, _mean(ending, _at(cost, inf)), mesh(life))


def general_repair(row, life, retained, each, *, is_fine=True):
    failures, means = mean_failures(life, retained, is_fine=is_fine)
    limit = _far_spending(life, each) if retained else each * _mean(life, 1 / means)
    points = np.union1d(mesh(life), _mean(life, means) * np.arange(1, 3000) / 40)
    curve = Curve(life, lambda x: (row["cost_planned"] + each * failures(x)) / x, inf, limit, points)
    if is_fine:
        return replace(curve, rougher=general_repair(row, life, retained, each, is_fine=False))
    return curve


def overhaul(row, life):
    periods, retained = int(row["overhauls"]) + 1, row["age_retained"]
    outlay, firsts = row["cost_planned"] + row["overhauls"] * row["cost_overhaul"], retained * np.arange(periods)

    def cost(x):
        failures = sum(life.cumulative((first + 1) * x) - life.cumulative(first * x) for first in firsts)
        return (outlay + row["cost_repair"] * failures) / (periods * x)

    multiples = np.append(firsts + 1, firsts[firsts > 0]) if life.corners else [1.0, firsts[-1] + 1]
    points = np.unique(np.outer(mesh(life), 1 / np.array(multiples)))
    return Curve(life, cost, inf, _far_spending(life, row["cost_repair"]), points, 0.0, periods, retained)


def failure_limit(row, life):
    last, edges = int(row["failure_limit"]), mesh(life)
    service = running(lambda t: special.gammaincc(last, life.cumulative(t)), edges)

    def cost(x):
        *repaired, ended = (special.gammainc(count, life.cumulative(x)) for count in range(1, last + 1))
        ending = row["cost_unplanned"] * ended + row["cost_planned"] * (1 - ended)
        return (row["cost_repair"] * sum(repaired) + ending) / service(x)

    return Curve(life, cost, inf, _mean(life, _at(cost, edges[-1])), edges)


def failure_finding(row, life):
    """The first terms are added up, and the rest are an integral less half the last."""
    edges, terms, typical = mesh(life), np.arange(3000.0), life.age_at(0.7)
    rate = row.get("discount_rate", 0.0)

    def working(t):
        return np.exp(-life.cumulative(t) - rate * t)

    service = running(working, edges)
    mean = _at(service, edges[-1])

    def cost(x):
        lasting = working(np.outer(x, terms))
        tests = lasting.sum(axis=-1) - lasting[..., -1] / 2 + (mean - service(x * terms[-1])) / x
        length = tests * _present(x, rate)
        spent = row["cost_inspection"] * tests * np.exp(-rate * x) + row["cost_unplanned"] * (1 - rate * length)
        return (spent + row["cost_hour_failed"] * (length - mean)) / length

    points = np.union1d(edges, np.outer(life.corners, 1 / np.arange(1, 30)))
    limit = row["cost_hour_failed"] * (1 - rate * _mean(life, mean))
    return Curve(life, cost, inf, limit, points[points > typical / 60])


def curve_of(row, life):
    """Any count must be fixed."""
    match row["policy"]:
        case "age-replacement":
            return replacement(row, life, row["cost_unplanned"])
        case "critical-failure":
            return critical_failure(row, life)
        case "block-replacement":
            return general_repair(row, life, 0.0, row["cost_unplanned"])
        case "imperfect-repair":
            return general_repair(row, life, row["age_retained"], row["cost_repair"])
        case "periodic-overhaul":
            return overhaul(row, life)
        case "failure-finding":
            return failure_finding(row, life)
        case "failure-limit":
            return failure_limit(row, life)
    return repair(row, life)
