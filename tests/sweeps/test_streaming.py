"""Sweeps from file to file: the same rows by every way, and nothing half-done that looks whole."""

import os
import shutil
import signal
import subprocess
import time

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import wearout as wo
from wearout.files import text

from ..conftest import COMMAND, ROOT, SIMPLE, limit_file_size, posix_only

SPEC = """
[fixed]
policy = "age-replacement"
scale = 1
cost_planned = 1
[axes]
shape = { start = 1.5, stop = 4, steps = 3000 }
cost_unplanned = { start = 3, stop = 50, steps = 1000 }
"""


@pytest.fixture
def table(tmp_path):
    random = np.random.default_rng(0)
    frame = pl.DataFrame(
        {"label": [f"{row:05}" for row in range(3000)]} | SIMPLE | {"shape": random.uniform(0.8, 4, 3000)}
    )
    frame.write_csv(tmp_path / "in.csv")
    return frame


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """A spec with many parts, and its rows from an unbroken run."""
    folder = tmp_path_factory.mktemp("large")
    (folder / "spec.toml").write_text(SPEC)
    wo.sweep_file(folder / "spec.toml", folder / "whole.parquet")
    return folder / "spec.toml", pl.read_parquet(folder / "whole.parquet")


@pytest.mark.parametrize("source", ["in.csv", "in.tsv", "in.parquet"])
@pytest.mark.parametrize("output", ["out.csv", "out.tsv", "out.parquet", "parts/"])
def test_every_format_keeps_order_labels_and_precision(cli, table, tmp_path, monkeypatch, source, output):
    monkeypatch.setattr(text, "BLOCK_BYTES", 10_000)
    table.write_csv(tmp_path / "in.tsv", separator="\t")
    table.write_parquet(tmp_path / "in.parquet")
    outcome = cli("sweep", source, "-o", output)
    expected = wo.sweep(table)
    never = (expected.status == "never").sum()
    assert outcome == (0, "", f"wearout: 3,000 rows: {3000 - never:,} interior, {never} never\n")
    if output.endswith("sv"):
        found = pl.read_csv(output, separator="," if "csv" in output else "\t", schema_overrides={"label": pl.String})
    else:
        found = pl.read_parquet(output)
    assert found.columns == [*table.columns, "optimum", "replace_at_age", "cost_rate", "status", "message"]
    assert (found["label"] == table["label"]).all()
    assert found["optimum"].to_list() == expected.optimum.tolist()


@pytest.mark.slow
def test_a_pipe_in_and_a_reader_that_stops_early(table, large):
    piped = subprocess.run([*COMMAND, "sweep", "-"], input=table.write_csv().encode(), capture_output=True, check=True)
    assert piped.stdout.count(b"\n") == 3001
    with subprocess.Popen([*COMMAND, "sweep", large[0]], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"policy,")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.slow
@posix_only
def test_a_terminal_gets_a_progress_bar_and_a_preview(table, tmp_path):
    ours, theirs = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "sweep", tmp_path / "in.csv"],
        stdout=theirs,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
    ):
        os.close(theirs)
        shown = b""
        while b"never\r\n" not in shown.partition(b"wearout: 3,000")[2]:
            shown += os.read(ours, 65536)
    os.close(ours)
    assert b"a second, time left" in shown
    assert b"The first 40 rows are shown" in shown


def wait_for_parts(folder, process, count=3):
    while len(list(folder.glob("part-*"))) < count:
        assert process.poll() is None
        time.sleep(0.005)


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("blow", ["SIGINT", "SIGKILL"])
def test_resuming_after_a_signal(cli, large, tmp_path, blow):
    spec, whole = large
    command = [*COMMAND, "sweep", spec, "-o", tmp_path / "parts"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler)
    ) as process:
        wait_for_parts(tmp_path / "parts", process)
        process.send_signal(signal.Signals[blow])
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode in (130, -signal.SIGKILL)
    with pytest.raises(pl.exceptions.PolarsError):
        pl.read_parquet(tmp_path / "parts")
    assert "give --resume" in cli("sweep", spec, "-o parts/").err
    first = (tmp_path / "parts" / "part-0000000.parquet").stat().st_mtime_ns
    (tmp_path / "parts" / "part-0000001.parquet").write_bytes(b"torn")
    assert cli("sweep", spec, "-o parts/ --resume").err == "wearout: 3,000,000 rows: 3,000,000 interior\n"
    assert (tmp_path / "parts" / "part-0000000.parquet").stat().st_mtime_ns == first
    assert_frame_equal(pl.read_parquet(tmp_path / "parts"), whole, check_exact=True)


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("output", ["out.csv", "out.parquet", "parts/"])
def test_a_full_disk_damages_nothing(cli, large, tmp_path, output):
    spec, whole = large
    (tmp_path / "out.csv").write_text("precious")
    (tmp_path / "out.parquet").write_text("precious")
    room = 3_000_000 if output == "out.parquet" else 100_000  # so that it is the joining of the parts that fails
    failed = subprocess.run(
        [*COMMAND, "sweep", spec, "-o", output],
        capture_output=True,
        text=True,
        preexec_fn=limit_file_size(room),
    )
    assert (failed.returncode, failed.stderr.count("\n")) == (2, 1), failed.stderr
    assert [path.read_text() for path in tmp_path.iterdir() if path.name != "parts"] == ["precious"] * 2
    if output == "parts/":
        assert cli("sweep", spec, "-o parts/ --resume").status == 0
        assert_frame_equal(pl.read_parquet(tmp_path / "parts"), whole, check_exact=True)


def test_resuming_refuses_a_changed_input_or_option(cli, table, tmp_path):
    assert cli("sweep in.csv -o parts/").status == cli("sweep in.csv -o parts/ --resume").status == 0
    assert "have changed" in cli("sweep in.csv -o parts/ --resume --extras risk").err
    (tmp_path / "in.csv").write_text((tmp_path / "in.csv").read_text().replace(",1000,", ",2000,", 1))
    assert "have changed" in cli("sweep in.csv -o parts/ --resume").err
    assert "also an input" in cli("sweep in.csv -o in.csv").err


def test_checkpoint_version_1_resumes(cli, tmp_path):
    formats = ROOT / "tests" / "formats"
    shutil.copytree(formats / "checkpoint-1", tmp_path / "parts")
    stored = pl.read_parquet(tmp_path / "parts" / "part-0000001.parquet")
    assert cli("sweep", formats / "checkpoint-1.toml", "-o parts --resume").status == 0
    cli("sweep", formats / "checkpoint-1.toml", "-o whole.parquet")
    assert_frame_equal(pl.read_parquet(tmp_path / "parts"), pl.read_parquet(tmp_path / "whole.parquet"), rel_tol=1e-9)
    assert_frame_equal(pl.read_parquet(tmp_path / "parts").tail(stored.height), stored, check_exact=True)


@pytest.fixture
def cluster():
    """A scheduler and two worker processes, on loopback alone."""
    from distributed import Client, LocalCluster

    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **settings) as local, Client(local) as client:
        yield client


@pytest.mark.slow
@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::DeprecationWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
@posix_only
def test_a_cluster_gives_the_same_rows_though_a_worker_is_killed(cluster, large, table, tmp_path):
    spec, whole = large
    workers = list(cluster.run(os.getpid).values())
    with subprocess.Popen(
        [*COMMAND, "sweep", spec, "-o", tmp_path / "parts", "--scheduler", cluster.scheduler.address]
    ) as process:
        wait_for_parts(tmp_path / "parts", process)
        os.kill(workers[0], signal.SIGKILL)
        assert len(list((tmp_path / "parts").glob("part-*"))) < 40
    assert process.returncode == 0
    assert_frame_equal(pl.read_parquet(tmp_path / "parts"), whole, check_exact=True)

    table.drop("shape", "scale").head(50).write_csv(tmp_path / "costs.csv")
    belief = wo.Belief.prior(prior_life=9, prior_failures=5, shapes=[2, 3])
    for name, client in (("here.csv", None), ("there.csv", cluster)):
        assert wo.sweep_file(tmp_path / "costs.csv", tmp_path / name, belief, client=client)["interior"] == 50
    assert (tmp_path / "here.csv").read_bytes() == (tmp_path / "there.csv").read_bytes()

    # Models of one's own, which the workers cannot import.
    (tmp_path / "beside.py").write_text("def doubled(value):\n    return 2 * value\n")
    models = (ROOT / "tests/formulas/models.py").read_text().replace("self.penalty", "beside.doubled(self.penalty)")
    (tmp_path / "mine.py").write_text(f"import beside\n{models}")
    (tmp_path / "own.csv").write_text("policy,lifetime,scale,cost_planned,penalty\nby-age,makeham,1000,1,2\n")
    wo.sweep_file(tmp_path / "own.csv", tmp_path / "own.parquet", client=cluster, models=tmp_path / "mine.py")
    assert pl.read_parquet(tmp_path / "own.parquet")["optimum"].round(1).to_list() == [509.0]
