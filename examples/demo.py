"""A first look: an example from each of the five papers, and then a million scenarios."""

import time
from pathlib import Path

import numpy as np
import polars as pl

import wearout as wo

# Each paper, and the `source` of its example in papers.csv.
SOURCES = {
    "Jung, non-renewing warranty": "Jung NFRRW table 4.1",
    "Jung, extended warranty": "Jung extended table 2",
    "Dayanik and Gürler, critical failure": "Dayanik-Gurler section 3.1",
    "Knopik and Migawa, age replacement": "Knopik-Migawa example 1",
}
SCENARIOS = 1_000_000


def print_row(paper: str, published: str, optimum: str, cost_rate: str) -> None:
    print(f"{paper:<38}{published:>17}{optimum:>12}{cost_rate:>12}")


def show_the_papers() -> None:
    table = pl.read_csv(Path(__file__).with_name("papers.csv"), infer_schema_length=None)
    solved = wo.sweep(table)
    # This paper works no example, so the inputs are those of docs/papers.md.
    renewing = wo.optimize(
        wo.RenewingWarranty(
            warranty=1,
            prob_overrun=0.15,
            pro_rata=True,
            cost_planned=20,
            cost_warranty_failure=1,
            cost_failure=1,
            cost_repair=2,
        ),
        wo.Weibull(shape=2, coefficient=2),
    )

    print("\nThe best time to replace, in an example from each paper\n")
    print_row("paper", "published optimum", "wearout's", "cost rate")
    for paper, source in SOURCES.items():
        row = table["source"].index_of(source)
        published = table["published_optimum"][row] or "only a graph"
        print_row(paper, str(published), f"{solved.optimum[row]:.5f}", f"{solved.cost_rate[row]:#.6g}")
    print_row(
        "Renewing warranty with a repair limit", "no example", f"{renewing.optimum:.5f}", f"{renewing.cost_rate:#.6g}"
    )

    gaps = (table["published_optimum"] - solved.optimum).abs().drop_nulls()
    print(f"\nAll {len(gaps)} published optima in examples/papers.csv are within {gaps.max():.5f} of wearout's.")


def show_a_sweep() -> None:
    random = np.random.default_rng(0)
    columns = {"shape": random.uniform(1.5, 4, SCENARIOS), "cost_unplanned": random.uniform(3, 50, SCENARIOS)}
    started = time.perf_counter()
    solved = wo.sweep(columns, threads=1, policy="age-replacement", scale=1000, cost_planned=1)
    seconds = time.perf_counter() - started

    print(f"\n{SCENARIOS:,} age replacements, each with its own Weibull shape and cost of failure\n")
    print(f"Solved in {seconds:.2f} s on one core: {SCENARIOS / seconds:,.0f} a second.")
    print(
        f"The best ages run from {solved.optimum.min():.0f} to {solved.optimum.max():.0f}, for a life of scale 1,000."
    )


if __name__ == "__main__":
    show_the_papers()  # which also compiles the kernel for age replacement, so the sweep's time is the solving alone
    show_a_sweep()
    print("\nNext, try `wearout --help`, or docs/tutorial.md.")
