"""JSON Lines, Arrow, the schema, labelled arrays, odd files and clusters that fail."""

import asyncio
import io
import json
import subprocess
import sys
import time

import distributed
import jsonschema
import numpy as np
import pandas as pd
import polars as pl
import psutil
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from pytest import approx

import wearout as wo
from wearout.sweeps import cluster

from ..conftest import COMMAND, EXAMPLES, SIMPLE, posix_only, python

REPAIR = {"policy": "minimal-repair", "shape": 2, "scale": 1, "cost_repair": 1}  # whose optimum is √cost_planned


def served(*flags):
    return subprocess.Popen([*COMMAND, "sweep", "-", *flags], stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def ask(server, line):
    server.stdin.write(line.encode() + b"\n")
    server.stdin.flush()
    return server.stdout.readline().decode()


@pytest.mark.slow
def test_one_process_answers_json_line_by_line():
    with served() as server:
        assert json.loads(ask(server, json.dumps({"id": [7], **SIMPLE})))["optimum"] == approx(493.047, abs=1e-3)
        for line, complaint in (
            ("{nonsense", "line 2: the line is not valid JSON"),
            (json.dumps(SIMPLE | {"warrenty": 1}), "did you mean warranty"),
            (json.dumps(SIMPLE | {"shape": [1, 2]}), "shape is '[1, 2]', but must be"),
            ('{"shape": 1, "shape": 2}', "comes twice"),
        ):
            assert complaint in json.loads(ask(server, line))["message"]
        last = json.loads(
            ask(server, json.dumps(REPAIR | {"cost_planned": 4, "shape": 0.5, "current_interval": 1, "status": "x"}))
        )
        assert [last[name] for name in ("optimum", "status", "input_status", "baseline_cost_rate")] == [
            None,
            "never",
            "x",
            5,
        ]
        server.stdin.close()
    assert server.returncode == 1


@pytest.mark.slow
def test_one_process_answers_csv_line_by_line():
    with served("--threads", "2", "--policy", "minimal-repair", "--format", "jsonl") as server:
        assert json.loads(ask(server, "Title\nshape,scale,cost_repair,cost_planned\n2,1,1,4"))["optimum"] == approx(2)
        assert json.loads(ask(server, "2,1,1,9"))["optimum"] == approx(3)
        server.stdin.close()
    assert server.returncode == 0


READERS = {
    "jsonl": pl.read_ndjson,
    "arrow": lambda path: pl.from_arrow(pa.ipc.open_file(path.read_bytes()).read_all()),
    "arrows": lambda path: pl.from_arrow(pa.ipc.open_stream(path.read_bytes()).read_all()),
}


@pytest.mark.slow
@pytest.mark.parametrize("suffix", READERS)
def test_each_format_is_written_in_chunks_and_read_again(tmp_path, suffix):
    spec, first = (
        wo.Spec(fixed=REPAIR, axes={"cost_planned": {"start": 1, "stop": 9, "steps": 70_000}}),
        tmp_path / f"a.{suffix}",
    )
    wo.sweep_file(spec, first)
    table = READERS[suffix](first)
    assert_allclose(table["optimum"], np.sqrt(np.linspace(1, 9, 70_000)))
    wo.sweep_file(first, tmp_path / "again.parquet")
    assert pl.read_parquet(tmp_path / "again.parquet")["optimum"].equals(table["optimum"])


@pytest.mark.slow
def test_arrow_on_pipes():
    table, buffer = (
        pa.table({**{name: [value] * 2 for name, value in REPAIR.items()}, "cost_planned": [4, 9]}),
        io.BytesIO(),
    )
    with pa.ipc.new_stream(buffer, table.schema) as writer:
        writer.write_table(table)
    with served() as server:
        assert pa.ipc.open_stream(server.communicate(buffer.getvalue())[0]).read_all()["optimum"].to_pylist() == approx(
            [2, 3]
        )


def test_the_schema(cli):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema").out))
    validator.check_schema(validator.schema)
    assert all(map(validator.is_valid, pl.read_csv(EXAMPLES / "papers.csv", infer_schema_length=None).to_dicts()))
    assert not any(
        map(validator.is_valid, [SIMPLE | {"shape": -1}, SIMPLE | {"policy": "hope"}, REPAIR, SIMPLE | {"atoms": 2.5}])
    )


def test_series_are_paired_by_their_labels():
    costs, scales = pd.Series([4, 9], ["a", "b"]), pd.Series([10, 1], ["b", "a"])
    policy, life = wo.MinimalRepair(cost_planned=costs, cost_repair=1), wo.Weibull(2, scales)
    for solution in (wo.optimize(policy, life), wo.sweep({"cost_planned": costs} | REPAIR | {"scale": scales})):
        assert solution.to_pandas()["optimum"].to_dict() == approx({"a": 2, "b": 30})
    assert wo.cost_rate(policy, life, pd.Series([30, 2], ["b", "a"])) == approx([4, 0.6])
    assert wo.History(costs, pd.Series([0, 1], ["b", "a"])).failure_ages.tolist() == [4]
    with pytest.raises(wo.InputError, match="scale and cost_planned have different labels"):
        wo.optimize(policy, wo.Weibull(2, pd.Series([1, 2], ["a", "c"])))


def test_xarray_dimensions_are_crossed_and_come_back():
    costs, scales = xr.DataArray([4, 9], {"part": ["a", "b"]}), xr.DataArray([1, 10], {"site": ["x", "y"]})
    repairs = xr.DataArray([[1, 1], [4, 1]], {"site": ["y", "x"], "part": ["b", "a"]})
    expected = scales * np.sqrt(costs / repairs)
    for solution in (
        wo.optimize(wo.MinimalRepair(cost_planned=costs, cost_repair=repairs), wo.Weibull(2, scales)),
        wo.sweep(REPAIR | {"cost_planned": costs, "scale": scales, "cost_repair": repairs}),
        wo.sweep(
            xr.Dataset({"cost_planned": costs, "scale": scales, "cost_repair": repairs}),
            policy="minimal-repair",
            shape=2,
        ),
    ):
        assert abs(solution.to_xarray()["optimum"] - expected).max() < 1e-12
        assert (
            solution.to_polars().filter(part="b", site="x")["optimum"].item()
            == solution.to_pandas()["optimum"].xs("b", level="part")["x"]
            == approx(1.5)
        )
    with pytest.raises(wo.InputError, match="cost_repair is an array without labels"):
        wo.optimize(wo.MinimalRepair(cost_planned=costs * scales, cost_repair=[1, 2]), wo.Weibull(2, 1))


def test_a_specs_axes_come_back_as_dimensions(bearings):
    fixed = {"policy": "minimal-repair", "shape": 2}
    solution = wo.sweep(
        wo.Spec(
            fixed=fixed,
            axes={"scale": [1, 10], "cost_planned": [1, 4, 9]},
            draws={"cost_repair": [1, 1.0001]},
            samples=4,
        )
    )
    assert dict(solution.to_xarray().sizes) == {"scale": 2, "cost_planned": 3, "sample": 4}
    assert solution.to_xarray()["optimum"].sel(scale=10, cost_planned=4).values == approx(20, rel=1e-4)
    assert "<th>cost_planned</th>" in solution._repr_html_()
    assert "<strong>Replace at about 29;" in wo.advise(bearings, cost_planned=1, cost_unplanned=10)._repr_html_()


def test_parquet_with_bytes_and_lists(cli, tmp_path):
    row = {name: [value] for name, value in SIMPLE.items()}
    for change, said in (
        ({"id": [b"\xff\0"]}, "ff00"),
        ({"policy": [b"age-replacement"]}, "interior"),
        ({"policy": [[1]]}, "invalid"),
        ({"": [b"\xff"]}, "invalid"),
    ):
        pl.DataFrame(row | change).write_parquet(tmp_path / "rows.parquet")
        for form in ("csv", "jsonl"):
            outcome = cli("sweep rows.parquet --format", form)
            assert (said in outcome.out, outcome.status) == (True, said == "invalid")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["r[1].csv", "r[1].parquet", "r[1]/"])
def test_brackets_in_a_name_are_no_pattern(cli, name):
    assert cli("sweep", EXAMPLES / "grid.toml", "-o", name, "--plot g.png").status == 0


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc, since ru_maxrss is inherited")
def test_odd_files_take_little_memory(tmp_path):
    rows = "".join(f"u{row % 70_000},{row + 1},failure,m{row % 3}\n" for row in range(100_000))
    (tmp_path / "long.csv").write_text(f"unit,age,event,mode\n{'x' * 5000},5,failure,{'y' * 5000}\n{rows}")
    (tmp_path / "wide.csv").write_text(
        "policy," + ",".join(f"c{column}" for column in range(1994)) + "\n" + "x\n" * 2_000_000
    )
    code = """
from wearout.cli import main
fit = ["fit", "long.csv", "--mode", "m1"]
statuses = [main(fit), main([*fit, "--layout", "repairs"]), main(["sweep", "wide.csv", "-o", "out.csv"])]
print(*statuses, int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) < 500_000)
"""
    assert python(code, cwd=tmp_path).stdout.splitlines()[-1] == "2 0 2 True"


LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}


@pytest.fixture
def client():
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None, **LOOPBACK) as client:
        yield client


LONG = wo.Spec(fixed=REPAIR, axes={"cost_planned": {"start": 1, "stop": 9, "steps": 2_000_000}})


def test_a_cluster_with_no_workers(client, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.5)
    client.cluster.scale(0)
    client.retire_workers(list(client.nthreads()), close_workers=True)
    with pytest.raises(OSError, match=r"no workers for 0\.5 s"):
        wo.sweep_file(LONG, tmp_path / "out.csv", client=client)


def test_a_worker_with_another_release(client, tmp_path, monkeypatch):
    monkeypatch.setattr(wo, "__version__", "0.0.9")
    with pytest.raises(wo.InputError, match=r"has wearout 0\.0\.9, but must have"):
        wo.sweep_file(LONG, tmp_path / "out.csv", client=client)


def test_a_result_that_is_slow_to_arrive_is_fetched_once(client, tmp_path, monkeypatch):
    scheduler, fetched = client.cluster.scheduler, []

    async def gather_slowly(keys):
        assert keys not in fetched
        fetched.append(keys)
        await asyncio.sleep(0.5)
        return await scheduler.gather(keys)

    monkeypatch.setitem(scheduler.handlers, "gather", gather_slowly)
    monkeypatch.setattr(cluster, "_LOOK", 0.05)
    wo.sweep_file(wo.Spec(fixed=REPAIR, axes={"cost_planned": [4, 9]}), tmp_path / "out.csv", client=client)
    assert fetched
    assert_allclose(pd.read_csv(tmp_path / "out.csv")["optimum"], [2, 3])


def test_a_scheduler_that_is_lost(client, tmp_path):
    with pytest.raises(ConnectionError, match="the Dask scheduler was lost"):
        wo.sweep_file(LONG, tmp_path / "out.csv", client=client, progress=lambda *_: client.cluster.close())
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fate", "complaint"),
    [
        ("kill", "the Dask scheduler was lost"),
        pytest.param("suspend", "the Dask scheduler has not answered for 6 s", marks=posix_only),
    ],
)
def test_a_failed_scheduler_gives_a_message_and_no_traceback(tmp_path, fate, complaint):
    serve = f"""
import distributed
cluster = distributed.LocalCluster(processes=False, n_workers=1, dashboard_address=None, **{LOOPBACK})
print(cluster.scheduler_address, flush=True)
input()
"""
    (tmp_path / "long.toml").write_text((EXAMPLES / "grid.toml").read_text().replace("steps = 65", "steps = 650_000"))
    impatient = "import sys, wearout.cli, wearout.sweeps.cluster as c; c.SILENCE = 6; sys.exit(wearout.cli.main())"
    with psutil.Popen([sys.executable, "-c", serve], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as scheduler:
        address = scheduler.stdout.readline().decode().strip()
        command = [sys.executable, "-c", impatient, "sweep", "long.toml", "-o", "parts/", "--scheduler", address]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as sweep:
            while sweep.poll() is None and not list(tmp_path.glob("parts/*.parquet")):
                time.sleep(0.05)
            getattr(scheduler, fate)()
            try:
                said = sweep.communicate(timeout=120)[1]
            finally:
                sweep.kill()
                scheduler.kill()
    assert (sweep.returncode, complaint in said, "Traceback" in said) == (2, True, False), said
