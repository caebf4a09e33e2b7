"""The cost rates of the models page, by SciPy's distributions and quadrature. It shares no code with wearout."""

import numpy as np
from scipy import integrate, special, stats

_DISTRIBUTIONS = {
    "weibull": stats.weibull_min,
    "gamma": stats.gamma,
    "lognormal": stats.lognorm,
    "gompertz": stats.gompertz,
    "loglogistic": stats.fisk,
}
_NODES, _WEIGHTS = special.roots_legendre(16)


class Life:
    def __init__(self, lifetime="weibull", shape=None, scale=None, **_):
        self.name, self.shape, self.scale = lifetime, shape, scale
        self.distribution = _DISTRIBUTIONS[lifetime](shape, scale=scale)

    def cumulative(self, t):
        if self.name == "gompertz":
            return self.shape * np.expm1(t / self.scale)
        if self.name == "loglogistic":
            return np.log1p((t / self.scale) ** self.shape)
        return -self.distribution.logsf(t)

    def hazard(self, t):
        if self.name == "weibull":
            return self.shape * self.cumulative(t) / t
        if self.name == "gompertz":
            return self.shape * np.exp(t / self.scale) / self.scale
        return np.exp(self.distribution.logpdf(t) + self.cumulative(t))


def integral(function, low, high):
    """Gauss-Legendre on many panels in log age, the finest near the upper end."""
    if high <= low:
        return 0.0
    depth = np.log(high / low) if low else 150.0
    edges = np.log(high) - np.unique(np.concatenate([np.linspace(0, min(depth, 25), 500), np.linspace(0, depth, 80)]))
    half = -np.diff(edges)[:, None] / 2
    ages = np.exp(edges[:-1, None] - half * (1 + _NODES))
    return float((function(ages) * ages * half * _WEIGHTS).sum())


def repair(row, life, x):
    policy, warranty, outlay = row["policy"], row.get("warranty", 0), row["cost_planned"]
    loss, rate = row.get("cost_warranty_failure", 0), row.get("discount_rate", 0)
    if policy == "minimal-repair":
        start = lead = 0
    elif policy == "nonrenewing-warranty":
        start, lead = row["age_at_switch"] + row["repair_warranty"], warranty
        outlay += loss * (row["replacements"] + life.cumulative(start) - life.cumulative(row["age_at_switch"]))
    elif policy == "extended-warranty":
        start = lead = warranty + row["extensions"] * row["extension_length"]
        outlay += row["extensions"] * row["cost_extension"] + loss * life.cumulative(start)
    else:
        p, spent = row["prob_overrun"], life.cumulative(warranty)
        if row["formula"] == "exact":
            extra = integral(lambda t: np.expm1(p * (spent - life.cumulative(t))), 0, warranty)
            failures = np.expm1(p * spent) / p if p else spent
        else:
            ends = 1 - p + p * np.exp(-spent)
            extra = integral(lambda t: t * life.hazard(t) * np.exp(-life.cumulative(t)), 0, warranty) / ends
            failures = -p * np.expm1(-spent) / ends
        start, lead = warranty, warranty + extra
        outlay += loss * failures + row["pro_rata"] * outlay * extra / warranty

    def spending(t):
        each = (
            row.get("cost_failure", 0)
            + row["cost_repair"]
            + row.get("repair_growth", 0) * t ** row.get("repair_power", 1)
        )
        return each * life.hazard(t) * np.exp(-rate * t)

    return (outlay * np.exp(-rate * x) + integral(spending, start, start + x)) / (lead + _present(x, rate))


def _present(duration, rate):
    return -np.expm1(-rate * duration) / rate if rate else duration


def replacement(row, life, x):
    p, rate, covered = row.get("prob_critical", 1), row.get("discount_rate", 0), min(x, row.get("warranty", 0))

    def alive(t):
        return np.exp(-p * life.cumulative(t) - rate * t)

    def failing(t):
        return np.nan_to_num(p * life.hazard(t) * alive(t))

    chances = np.array([alive(x), integral(failing, 0, covered), integral(failing, covered, x)])
    costs = [
        row["cost_planned"],
        row.get("cost_warranty_failure", 0),
        row["cost_unplanned"] + row.get("cost_repair", 0) * (1 - p) / p,
    ]
    downtimes = [_present(row.get(f"downtime_{kind}", 0), rate) for kind in ("planned", "warranty", "unplanned")]
    return chances @ costs / (integral(alive, 0, x) + chances @ downtimes)


def one_cycle(row, life, x):
    """Equation 5 of Dayanik and Gürler. In v = t^(β - 1) its integrand has no singularity."""
    p, power = row["prob_critical"], life.shape - 1

    def ending(v):
        spent = v ** (life.shape / power)
        return (
            (row["cost_repair"] * (1 - p) * spent + row["cost_unplanned"]) * np.exp(-p * spent) * p * life.shape / power
        )

    spent = life.cumulative(x)
    planned = (row["cost_repair"] * (1 - p) * spent + row["cost_planned"]) * np.exp(-p * spent) / x
    return integral(ending, 0, min(spent, 800 / p) ** (power / life.shape)) / life.scale + planned


def overhaul(row, life, x):
    starts = np.arange(row["overhauls"] + 1) * row["age_retained"] * x
    failures = np.sum(life.cumulative(starts + x) - life.cumulative(starts))
    return (
        (row["cost_planned"] + row["overhauls"] * row["cost_overhaul"] + row["cost_repair"] * failures)
        / len(starts)
        / x
    )


def failure_limit(row, life, x):
    *repaired, ended = special.gammainc(np.arange(row["failure_limit"]) + 1, life.cumulative(x))
    cost = row["cost_repair"] * sum(repaired) + row["cost_unplanned"] * ended + row["cost_planned"] * (1 - ended)
    return cost / integral(lambda t: special.gammaincc(row["failure_limit"], life.cumulative(t)), 0, x)


def failure_finding(row, life, x):
    """The far tests are summed as an integral, with Euler and Maclaurin's first correction."""
    survival, last = life.distribution.sf, 20_000
    mean = integral(survival, 0, 30 * life.scale) if life.name == "gompertz" else life.distribution.mean()
    if not mean < np.inf:
        return row["cost_inspection"] / x
    rest = mean - integral(survival, 0, last * x) if survival(last * x) > 1e-18 else 0.0
    tests = survival(np.arange(last) * x).sum() + survival(last * x) / 2 + rest / x
    tests += x * life.distribution.pdf(last * x) / 12 if rest else 0.0
    hidden = 1 - mean / (x * tests)
    return (row["cost_inspection"] + row["cost_unplanned"] / tests) / x + row["cost_hour_failed"] * hidden


def cost_rate(row, x):
    if row["policy"] == "failure-finding":
        formula = failure_finding
    elif row["policy"] in ("periodic-overhaul", "failure-limit"):
        formula = overhaul if "overhauls" in row else failure_limit
    elif row["policy"] == "age-replacement" or row.get("criterion") == "long-run":
        formula = replacement
    else:
        formula = one_cycle if row["policy"] == "critical-failure" else repair
    with np.errstate(all="ignore"):
        return formula(row, Life(**row), x)


def averaged(function, distribution):
    """The mean of a function under a distribution, by adaptive quadrature over the logit of its quantiles."""

    def integrand(logit):
        value = distribution.ppf(special.expit(logit)) if logit < 0 else distribution.isf(special.expit(-logit))
        return function(max(value, 1e-60)) * special.expit(logit) * special.expit(-logit)

    return integrate.quad(integrand, -32, 40, epsabs=0, epsrel=1e-11, limit=400, points=[-5, 0, 5])[0]
