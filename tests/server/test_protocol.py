"""JSON-RPC's envelope, lines that are no requests, and a client in another language."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from wearout.server import protocol, scenarios

from ..conftest import EXAMPLES, ROOT, SIMPLE
from .conftest import request, validator

GOOD = request("solve", SIMPLE, "next")
BAD_LINES = {
    "not JSON": (b"hello", -32700),
    "cut short": (b'{"jsonrpc": "2.0", "id": 1, "met', -32700),
    "a zero byte": (b'{"id": "\0"}', -32700),
    "Latin-1": ('{"id": "é"}'.encode("latin-1"), -32700),
    "UTF-16": (json.dumps(GOOD).encode("utf-16"), -32700),
    "600 deep": (b'{"a":' * 600 + b"1" + b"}" * 600, -32700),
    "100,000 deep": (b"[" * 100_000, -32700),
    "too long": (b" " * 2**21, -32700),
    "a key twice": (b"{" + b'"a":1,' * 20_000 + b'"a":1}', -32700),
    "5,000 digits": (b"9" * 5000, -32700),
    "a number": (b"7", -32600),
    "an empty batch": (b"[]", -32600),
    "a bare scenario": (SIMPLE, -32600),
    "a list for an id": (GOOD | {"id": [1]}, -32600),
    "NaN for an id": (GOOD | {"id": float("nan")}, -32600),
    "a slip for params": ({"jsonrpc": "2.0", "id": 1, "method": "solve", "param": SIMPLE}, -32600),
    "no such method": (request("__init__", {}), -32601),
    "params by place": (request("solve", [1, 2]), -32602),
    "20,000 keys": (request("solve", {f"label_{number}": 1 for number in range(20_000)}), -32602),
    "NaN for a value": (request("solve", SIMPLE | {"scale": float("nan")}), -32602),
    "half a surrogate": (request("solve", SIMPLE | {"\ud800": 1}), -32602),
}


@pytest.mark.parametrize(("line", "code"), BAD_LINES.values(), ids=BAD_LINES)
def test_a_bad_line_is_answered_and_so_is_the_next(serve, monkeypatch, line, code):
    monkeypatch.setattr(protocol, "LONGEST_LINE", 2**20)
    answers = serve(line, GOOD, b"", line, GOOD)
    assert [answer["error"]["code"] for answer in answers[::2]] == [code, code]
    assert [answer["result"]["optimum"] for answer in answers[1::2]] == approx([493.046958] * 2)
    assert all(map(validator("answer").is_valid, answers))


def test_batches_and_notifications(serve):
    notification = {name: value for name, value in GOOD.items() if name != "id"}
    batch, last = serve(notification, [GOOD, notification, 1, GOOD | {"id": 2.5}], [notification], GOOD | {"id": None})
    assert [(answer["id"], "result" in answer) for answer in batch] == [("next", True), (None, False), (2.5, True)]
    assert (last["id"], last["result"]["status"]) == (None, "interior")


def test_a_fault_of_our_own_is_answered_too(serve, monkeypatch):
    monkeypatch.setattr(scenarios, "solve_table", lambda *_: 1 / 0)
    failed, solved = serve(request("solve", SIMPLE | {"extras": ["risk"]}), GOOD)
    assert (failed["id"], failed["error"]["code"], solved["result"]["status"]) == (1, -32603, "interior")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("node") and not os.environ.get("CI"), reason="needs Node.js")
def test_the_manuals_client_in_javascript():
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    client = EXAMPLES / "client.mjs"
    done = subprocess.run(
        ["node", client], env=os.environ | {"PATH": path}, capture_output=True, text=True, timeout=300
    )
    assert (done.returncode, len(done.stdout.splitlines())) == (0, 3), done.stderr
    page = (ROOT / "docs" / "server.md").read_text("utf-8")
    assert f"```js\n{client.read_text('utf-8')}```" in page
    assert f"```text\n{done.stdout}```" in page
