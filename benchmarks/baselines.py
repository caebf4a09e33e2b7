"""What a competent SciPy user would write: closed forms, NumPy sums over atoms, and a bounded scalar minimiser."""

import numpy as np
from scipy import optimize, special, stats


def shape_atoms(prior):
    edges = np.linspace(prior["shape_min"], prior["shape_max"], prior["atoms"] + 1)
    masses = stats.beta.cdf(np.linspace(0, 1, len(edges)), prior.get("shape_c", 1), prior.get("shape_d", 1))
    return (edges[1:] + edges[:-1]) / 2, np.diff(masses)


def minimise(cost, longest):
    found = optimize.minimize_scalar(cost, bounds=(1e-9, longest), method="bounded")
    return found.x, found.fun


def nonrenewing(row, shapes, weights):
    start, means = row["age_at_switch"] + row["repair_warranty"], weights * row["prior_a"] / row["prior_b"]
    by_start, each = means @ start**shapes, row["cost_failure"] + row["cost_repair"]
    covered = row["replacements"] + by_start - means @ row["age_at_switch"] ** shapes
    fixed = row["cost_planned"] + row["cost_warranty_failure"] * covered
    return minimise(lambda x: (fixed + each * (means @ (start + x) ** shapes - by_start)) / (row["warranty"] + x), 20)


def nonrenewing_surface(row, shapes, x):
    start, mean, shapes = (
        row["age_at_switch"] + row["repair_warranty"],
        row["prior_a"] / row["prior_b"],
        shapes[:, None],
    )
    covered = row["replacements"] + mean * (start**shapes - row["age_at_switch"] ** shapes)
    each = (row["cost_failure"] + row["cost_repair"]) * mean
    fixed = row["cost_planned"] + row["cost_warranty_failure"] * covered - each * start**shapes
    return (fixed + each * (start + x) ** shapes) / (row["warranty"] + x)


def age_replacement(row):
    shape, scale = row["shape"], row["scale"]
    mean = scale * special.gamma(1 + 1 / shape)

    def cost(x):
        cumulative = (x / scale) ** shape
        spent = row["cost_unplanned"] + (row["cost_planned"] - row["cost_unplanned"]) * np.exp(-cumulative)
        return spent / (mean * special.gammainc(1 / shape, cumulative))

    return minimise(cost, 3 * scale)


def one_cycle(row, shapes, weights, a, b):
    """Each argument but the row has one entry for each gamma distribution in the belief."""
    p, s = row["prob_critical"], 1 / shapes
    q, front = 1 - p, weights * a * (p / b) ** s
    repairs = front * (a + 1) * row["cost_repair"] * q / p * special.beta(2 - s, a + s)
    critical = front * row["cost_unplanned"] * special.beta(1 - s, a + s)

    def cost(x):
        power = x**shapes
        z = b / (b + p * power)
        failed = repairs @ special.betainc(2 - s, a + s, 1 - z) + critical @ special.betainc(1 - s, a + s, 1 - z)
        return failed + weights @ (z**a * (row["cost_repair"] * q * a * z * power / b + row["cost_planned"])) / x

    return minimise(cost, 5)


class Mixture:
    """The belief under repair counts, as a dense array of atoms by terms, cut where terms fall below 1e-12."""

    def __init__(self, prior):
        self.shapes, weights = shape_atoms(prior)
        self.a, self.b = prior["prior_a"], np.full(len(weights), prior["prior_b"])
        self.joint = weights[:, None]

    def update(self, planned_age, repairs, p):
        new_b, width = self.b + planned_age**self.shapes, self.joint.shape[1]
        keep, a = (self.b / new_b)[:, None], self.a + np.arange(width)
        term = self.joint * stats.nbinom.pmf(repairs, a, keep)
        pieces, total, m = [term], term.sum(), repairs
        term = p * term
        while term.sum() > 1e-12 * total or m < repairs + 5:
            term = term * (a + m) * (1 - keep) / (m + 1)
            pieces.append(term)
            total, m = total + term.sum(), m + 1
        joint = np.zeros((len(keep), width + len(pieces)))
        for shift, piece in enumerate(pieces):
            joint[:, shift : shift + width] += piece / total
        self.joint = joint[:, : np.flatnonzero(joint.sum(axis=0) > 1e-12)[-1] + 1]
        self.a, self.b = self.a + repairs, new_b

    def gammas(self):
        atom, term = np.nonzero(self.joint > 1e-12)
        return self.shapes[atom], self.joint[atom, term], self.a + term, self.b[atom]


def study_run(row, prior, counts):
    """The ages that one run of the adaptive study recommends, given the repairs that its cycles have."""
    belief, ages = Mixture(prior), []
    for cycle, repairs in enumerate(counts, 1):
        ages.append(one_cycle(row, *belief.gammas())[0])
        if cycle < len(counts):
            belief.update(ages[-1], int(repairs), row["prob_critical"])
    return ages
