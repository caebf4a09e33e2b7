"""Heavy libraries load only when they are needed, and leave the host program as it was."""

import json

import pytest

from ..conftest import EXAMPLES, SIMPLE, as_flags, posix_only, python

HEAVY = {"numba", "scipy", "polars", "rich", "pandas", "pyarrow", "matplotlib", "dask", "distributed", "openpyxl"}
REQUEST = {"jsonrpc": "2.0", "id": 1, "method": "solve", "params": SIMPLE}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "sent", "needed"),
    [
        (f"solve age-replacement {as_flags(SIMPLE)}", "", []),
        ("serve", json.dumps(REQUEST), []),
        ("schema", "", []),
        ("sweep -", json.dumps(SIMPLE), []),
        ("sweep papers.csv", "", ["polars", "scipy"]),
    ],
)
def test_a_command_imports_only_what_it_needs(command, sent, needed):
    code = f"""
import sys
from wearout.cli import main
status = main({command.split()})
print(status, sorted({HEAVY} & sys.modules.keys()))
"""
    python(code, input=sent, cwd=EXAMPLES)  # which compiles any kernel that is missing
    assert python(code, input=sent, cwd=EXAMPLES).stdout.splitlines()[-1] == f"0 {needed}"


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("reading", ["read()", "thread = threading.Thread(target=read); thread.start(); thread.join()"])
def test_ctrl_c_still_ends_a_wait_after_a_file_is_read(reading):
    code = f"""
import os, signal, threading, wearout as wo
def read(): wo.read_history("bearings.csv")
{reading}
reader, writer = os.pipe()
threading.Timer(0.2, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
rescue = threading.Timer(20, lambda: print("rescued", flush=True) or os.write(writer, b"x"))
rescue.start()
try:
    os.read(reader, 1)
except KeyboardInterrupt:
    print("interrupted")
rescue.cancel()
"""
    assert python(code, cwd=EXAMPLES).stdout == "interrupted\n"
