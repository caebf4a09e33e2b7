"""A user's program, written against the first release: every name, argument and flag that it had.

It runs in an empty folder, and `results` gives what it found. Never edit it to suit a change.
"""

import contextlib
import io
import json
import warnings
from pathlib import Path

import distributed
import openpyxl
from matplotlib.figure import Figure

import wearout as wo
from wearout.cli import main

RECORDS = (
    "tag;run;what;from;k;in;out\na;9,5;1;1;1;01/01/2024;09/01/2024\n"
    "b;14;1;0;2;01/01/2024;02/02/2024\nc;20;0;0;1;01/01/2024;\n"
)
PRIOR = {"prior_life": 1.0, "prior_failures": 4, "shape_min": 2, "shape_max": 3, "shape_c": 2, "shape_d": 2, "atoms": 3}
REPAIR = {"cost_planned": 20, "cost_repair": 3, "cost_failure": 1, "repair_growth": 0.1, "repair_power": 2}
COVER = {**REPAIR, "warranty": 0.5, "cost_warranty_failure": 1}
EXTENSION = {**COVER, "extension_length": 0.1, "cost_extension": 0.5}
ASKS = {"current_interval": 1.5, "window_tolerance": 0.02}
DOWNTIMES = {"downtime_planned": 0.01, "downtime_unplanned": 0.1, "downtime_warranty": 0.05, "warranty": 0.2}
CRITICAL = {"cost_planned": 50, "cost_unplanned": 100, "cost_repair": 5, "criterion": "one-cycle"}
LIMIT = {"repair_limit": 3, "repair_time_distribution": "gamma", "repair_time_shape": 2, "repair_time_scale": 1}
POLICIES = [
    (
        wo.AgeReplacement,
        {"cost_planned": 1, "cost_unplanned": 9, "cost_warranty_failure": 2, "discount_rate": 0.1, **DOWNTIMES},
    ),
    (
        wo.AgeReplacement,
        {"cost_planned_per_hour": 9, "cost_unplanned_per_hour": 9, "cost_warranty_failure_per_hour": 1, **DOWNTIMES},
    ),
    (wo.MinimalRepair, {**REPAIR, "current_age": 0.3, **ASKS}),
    (wo.NonrenewingWarranty, {**COVER, "repair_warranty": 0.3, "age_at_switch": 0.1, "replacements": 1}),
    (wo.ExtendedWarranty, {**EXTENSION, "extensions": 2}),
    (wo.ExtendedWarranty, {**EXTENSION, "max_extensions": 3}),
    (wo.RenewingWarranty, {**COVER, "prob_overrun": 0.2, "pro_rata": True, "formula": "published"}),
    (wo.RenewingWarranty, {**COVER, **LIMIT}),
    (wo.CriticalFailure, {**CRITICAL, "prob_critical": 0.3, "criterion": "long-run"}),
    (wo.CriticalFailure, {**CRITICAL, "critical_u": 2, "critical_v": 5}),
]


def flags(inputs):
    return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in inputs.items())


def command(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(line.split()) == 0, line
    return json.loads(out.getvalue()) if "--json" in line else None


def axes():
    return Figure().add_subplot()


def solving():
    life = wo.Weibull(shape=2.5, scale=1.2)
    for kind, inputs in POLICIES:
        policy = kind(**inputs)
        assert isinstance(policy, wo.Policy)
        best = wo.optimize(policy=policy, life=life, extras="all", threads=1)
        assert isinstance(best, wo.Solution)
        yield best.to_dict()
        yield command(
            f"solve {kind.name} --lifetime weibull --shape 2.5 --scale 1.2 {flags(inputs)} --extras all --json"
        )
    policy = wo.MinimalRepair(cost_planned=4, cost_repair=1)
    for life in (
        wo.Weibull(2, coefficient=3),
        wo.Gamma(3, 1),
        wo.Lognormal(0.5, 1),
        wo.Gompertz(0.1, 1),
        wo.Loglogistic(3, 1),
    ):
        assert isinstance(life, wo.Lifetime)
        yield life.survival(age=0.7), life.cumulative_hazard(age=0.7), life.shape, life.scale
    yield (
        wo.cost_rate(policy=policy, life=wo.Weibull(2, 1), x=1.5),
        wo.cost_surface(policy, wo.Belief.prior(**PRIOR), [1, 2]),
    )
    yield wo.jit.age_replacement(2.5, 1000.0, 1.0, 5.0), wo.jit.minimal_repair(2.0, 1.0, 4.0, 1.0)
    yield command("solve minimal-repair --cost-planned 4 --cost-repair 1 --shape 2 --coefficient 3 --json")
    yield command(
        "solve minimal-repair --cost-planned 4 --cost-repair 1 --prior-a 2 --prior-b 3 --reference-age 2 --shapes 2,3 "
        "--weights 1,2 --uncertainty --plot a.png --plot-surface b.png --json"
    )
    try:
        wo.Weibull(-1, 1)
    except wo.InputError as error:
        yield isinstance(error, ValueError), issubclass(wo.WearoutWarning, UserWarning)


def learning():
    Path("records.csv").write_text(RECORDS)
    Path("counts.csv").write_text("tau,m\n0.7,2\n0.8,0\n")
    book = openpyxl.Workbook()
    book.active.title = "Pumps"
    for row in (["age", "still"], [0.5, 0], [0.9, 0], [1.2, 1]):
        book.active.append(row)
    book.save("records.xlsx")
    roles = {"age": "run", "event": "what", "unit": "tag", "entry": "from", "count": "k"}
    read = wo.read_history(
        source="records.csv",
        columns=roles,
        date_order="day-first",
        as_of="2024-03-01",
        decimal="comma",
        encoding="utf-8",
        sheet=None,
    )
    fitted = wo.fit(history=read, lifetime="weibull", level=0.9)
    assert isinstance(fitted, wo.Fit)
    yield fitted.to_dict(), fitted.life.shape
    named = " ".join(f"--{role}-column {heading}" for role, heading in roles.items())
    yield command(f"fit records.csv {named} --decimal comma --encoding utf-8 --lifetime lognormal --level 0.9 --json")
    dated = "--installed-column in --date-column out --event-column what --date-order day-first --as-of 2024-03-01"
    yield command(f"fit records.csv {dated} --plot c.png --json")
    yield command(f"learn records.xlsx --sheet Pumps --censored-column still {flags(PRIOR)} --output b.json --json")
    yield command(
        "learn counts.csv --planned-age-column tau --repairs-column m --belief b.json "
        "--prob-critical 0.3 -o c.json --json"
    )
    yield command(
        "advise records.xlsx --sheet Pumps --censored-column still --belief b.json --policy minimal-repair "
        "--cost-planned 4 --cost-repair 1 --report r.html --title Pumps --json --new-records"
    )

    history = wo.History(age=[0.4, 0.9, 0.7], event=["repair", "end", "failure"], unit=[1, 1, 2], entry=0.1, count=1)
    prior = wo.Belief.prior(shapes=[2, 3], weights=[1, 2], prior_a=2, prior_b=1, reference_age=1)
    prior.update(history=wo.CountHistory(planned_age=[0.7], repairs=[1], count=2), prob_critical=0.3).save(
        path="d.json"
    )
    belief, learned = wo.Belief.load(path="d.json"), wo.learn(history=history, **PRIOR)
    yield (
        belief.to_dict(level=0.9),
        learned.shape_interval(level=0.8),
        learned.scale_interval(level=0.8),
        learned.survival(age=0.5),
    )
    policy = wo.CriticalFailure(**CRITICAL, prob_critical=0.3)
    system = wo.AdaptivePolicy(policy=policy, belief=prior)
    system.observe(age=0.7, repair_ages=[0.5], failed=True)
    system.observe_count(repairs=1, planned_age=0.6)
    yield system.recommend().optimum, system.belief.mean_shape
    advice = wo.advise(history=history, policy=policy, belief=prior, level=0.9)
    assert isinstance(advice, wo.Advice)
    sure = wo.uncertainty(policy=policy, belief=learned, level=0.9)
    assert isinstance(sure, wo.Uncertainty)
    yield advice.solution.optimum, advice.prob_wear_out, advice.belief.mean_shape, sure.to_dict()
    wo.write_report(advice=advice, path="report.html", title="Pumps")
    wo.plot.cost_curve(policy=policy, life=learned, ax=axes(), level=0.9)
    wo.plot.cost_surface(policy=policy, life=learned, ax=axes())
    wo.plot.fitted_life(history=history, life=learned, ax=axes(), level=0.9)
    wo.plot.prior_and_posterior(prior=prior, posterior=belief, ax=axes(), parameter="scale")


def sweeping():
    fixed = {"policy": "minimal-repair", "shape": 2, "scale": 1}
    spec = wo.Spec(
        fixed=fixed, axes={"cost_planned": [1, 4]}, draws={"cost_repair": [1, 2]}, samples=2, method="sobol", seed=1
    )
    yield (
        spec.rows,
        spec.columns(start=1, stop=3),
        wo.sweep(columns=spec, belief=None, threads=1, extras="risk", keep=()).to_dict(),
    )
    Path("s.toml").write_text(
        '[fixed]\npolicy = "minimal-repair"\nshape = 2\nscale = 1\n[axes]\ncost_planned = [1, 4]\ncost_repair = [1, 2]'
    )
    grid = wo.Spec.load(path="s.toml")
    wo.plot.heat_map(
        table=grid.columns() | wo.sweep(grid).to_dict(), ax=axes(), value="cost_rate", x="cost_planned", y="cost_repair"
    )
    Path("t.csv").write_text("policy,cost_planned,cost_repair,warrenty\nminimal-repair,4,1,x\n")
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.Client(processes=False, dashboard_address=None, **loopback) as client:
        yield wo.sweep_file(
            source="t.csv",
            output="parts/",
            belief=wo.Belief.prior(**PRIOR),
            threads=1,
            extras="saving",
            keep=["warrenty"],
            resume=True,
            client=client,
            progress=lambda rows, share: None,
            decimal="point",
            encoding="utf-8",
            sheet=None,
        )
        command(f"sweep s.toml --scheduler {client.scheduler.address} -o more/ --resume --plot d.png")
    command("sweep s.toml --dry-run")
    command("sweep s.toml --extras all -o out.csv")
    yield Path("out.csv").read_text().partition("\n")[0]

    scenario = fixed | {"cost_planned": 4, "cost_repair": 1}
    moved = wo.sensitivity(
        scenario=scenario, ranges={"scale": (1, 2)}, belief=None, samples=16, seed=1, level=0.9, threads=1
    )
    assert isinstance(moved, wo.Sensitivity)
    yield (
        moved.elasticities,
        moved.swings,
        moved.share_never,
        moved.base.optimum,
        moved.first_order.keys() == moved.total.keys(),
    )
    wo.plot.tornado(result=moved, ax=axes(), output="optimum")
    yield command(
        "sensitivity minimal-repair --shape 2 --cost-planned 4 --cost-repair 1 --range scale=1:2 --samples 16 --json"
    )["swings"]


def simulating():
    prior = wo.Belief.prior(shapes=[2, 3], weights=[1, 2], prior_a=2, prior_b=1, reference_age=1)
    random_p = wo.CriticalFailure(**CRITICAL, critical_u=20, critical_v=50)
    runs = wo.simulate(
        policy=random_p,
        belief=prior,
        true_life=wo.Weibull(2.5, 1),
        runs=3,
        cycles=2,
        data="ages",
        seed=1,
        true_prob_critical=0.3,
        threads=1,
    )
    assert isinstance(runs, wo.Simulation)
    yield runs.to_dict(), runs.replace_at_age, runs.deviation, runs.regret, runs.repairs, runs.truth.optimum
    study = f"simulate critical-failure {flags(CRITICAL | PRIOR)} --true-shape 2.5 --runs 3 --cycles 2 --seed 1 --json"
    yield command(f"{study} --prob-critical 0.3 --true-lifetime weibull --true-scale 1 --data counts --threads 1")
    yield command(f"{study} --critical-u 20 --critical-v 50 --true-coefficient 2 --true-prob-critical 0.3")
    wo.plot.adaptive_path(result=runs, ax=axes(), run=1)
    wo.plot.convergence(result=runs, ax=axes())


def forecasting():
    life = {"shape": 3, "scale": 8, "cost_planned": 1, "cost_unplanned": 5}
    ahead = wo.forecast(fleet={"age": [1, 6], "count": [3, 2]}, periods=3, period_length=2, threads=1, keep=(), **life)
    assert isinstance(ahead, wo.Forecast)
    yield ahead.to_dict(), ahead.replace_at_age
    wo.plot.fleet_forecast(result=ahead, ax=axes(), value="spend")
    Path("fleet.csv").write_text("age,sacle\n1,x\n")
    yield command(f"forecast fleet.csv {flags(life)} --periods 3 --period-length 2 --keep sacle --json")


def results():
    with warnings.catch_warnings(action="ignore"):
        exact = [*solving(), *learning(), *sweeping()]
        found = {"exact": exact, "simulations": [*simulating()], "forecasts": [*forecasting()]}
    return json.loads(json.dumps(found, default=lambda array: array.tolist()))
