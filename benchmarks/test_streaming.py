"""From file to file."""

import subprocess
import sys
import time

import numpy as np
import polars as pl
import pytest

import wearout as wo

from . import scenarios
from .timing import Baseline

SPEC = """
samples = {rows}
[fixed]
policy = "age-replacement"
scale = 1
cost_planned = 1
[draws]
shape = [1.5, 4]
cost_unplanned = [3, 50]
"""
# A process inherits its parent's peak, so a small one stands between this and the sweep.
WATCHER = (
    "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], "
    "check=True); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
)


def write_table(path, size):
    block = pl.DataFrame(scenarios.nonrenewing(min(size, 1_000_000)))
    with path.open("wb") as file:
        for start in range(0, size, block.height):
            block.head(size - start).write_csv(file, include_header=not start)


@pytest.fixture
def folder(tmp_path):
    yield tmp_path
    for path in tmp_path.rglob("*.*"):
        path.unlink()


@pytest.mark.quick
def test_csv_to_csv(race, scaled, folder):
    size = scaled(1_000_000)
    write_table(folder / "in.csv", size)
    table = pl.read_csv(folder / "in.csv")
    solved = wo.sweep(table)

    def polars_and_the_solve():
        wo.sweep(frame := pl.read_csv(folder / "in.csv"))
        frame.write_csv(folder / "plain.csv")

    race(
        "large sweeps",
        f"a row of {size:,}, from CSV to CSV",
        lambda: wo.sweep_file(folder / "in.csv", folder / "out.csv"),
        size,
        Baseline("Polars + sweep", polars_and_the_solve, size, rounds=2),
        target=0.5,
        rounds=2,
    )
    assert (pl.read_csv(folder / "out.csv")["optimum"].to_numpy() == solved.optimum).all()


@pytest.mark.parametrize(
    ("work", "source", "output", "sizes"),
    [
        ("CSV, CSV", "in.csv", "out.csv", (3_000_000, 30_000_000)),
        ("Parquet, Parquet", "in.parquet", "out.parquet", (3_000_000, 30_000_000)),
        ("a spec, Parquet parts", "spec.toml", "parts/", (10_000_000, 100_000_000)),
    ],
    ids=["CSV", "Parquet", "spec"],
)
def test_memory_is_flat(record, trial, folder, work, source, output, sizes):
    peaks = []
    for size in (size // 100 if trial else size for size in sizes):
        if source == "spec.toml":
            (folder / source).write_text(SPEC.format(rows=size))
        else:
            write_table(folder / "in.csv", size)
            if source == "in.parquet":
                pl.scan_csv(folder / "in.csv").sink_parquet(folder / source)
        wo.sweep(scenarios.age_replacement(1)), wo.sweep(scenarios.nonrenewing(1))  # compiling takes memory too
        command = [
            sys.executable,
            "-c",
            WATCHER,
            sys.executable,
            "-m",
            "wearout",
            "sweep",
            source,
            "-o",
            f"{size}-{output}",
        ]
        started = time.perf_counter()
        watched = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
        peaks.append(int(watched.stdout) * (1 if sys.platform == "darwin" else 1024))
        assert f"{size:,} interior" in watched.stderr
        record("memory", work, rows=size, bytes=peaks[-1], whole_seconds=time.perf_counter() - started)
    assert max(peaks) < 1e9
    assert trial or max(peaks) < 1.5 * min(peaks)


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
@pytest.mark.full_size_only
@pytest.mark.parametrize(
    ("work", "output"), [("a folder that the workers write", "parts/"), ("one file", "out.parquet")]
)
def test_how_many_workers_a_client_can_feed(record, folder, work, output):
    """The scheduler runs in this process, on a thread whose time is counted apart."""
    from distributed import Client, LocalCluster

    size, loopback = 20_000_000, {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    for name, count in (("warm.toml", 500_000), ("spec.toml", size)):
        (folder / name).write_text(SPEC.format(rows=count))
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None, **loopback) as cluster,
        Client(cluster) as client,
    ):

        def spent():
            own = client.run_on_scheduler(time.thread_time)
            return np.array([time.process_time() - own, own, sum(client.run(time.process_time).values())])

        wo.sweep_file(folder / "warm.toml", folder / "warm.parquet", client=client)
        before = spent()
        assert wo.sweep_file(folder / "spec.toml", f"{folder}/{output}", client=client)["interior"] == size
        ours, scheduler, workers = (spent() - before) / size
    record("clusters", work, client=ours, scheduler=scheduler, worker=workers)
