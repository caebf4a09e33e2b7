"""Runs a workload for each line that it reads, and answers with a line of JSON."""

import gc
import json
import os
import subprocess
import sys
import time
import traceback
from pathlib import Path

import wearout

from .workloads import WORKLOADS


def _measured(name: str, turn: int) -> dict[str, object]:
    try:
        work = WORKLOADS[name](turn)
        os.getpgrp()  # a mark: Callgrind is told to write out its count at each call of this
        started = time.perf_counter()
        work()
        seconds = time.perf_counter() - started
        os.getpgrp()
    except Exception:
        return {"error": traceback.format_exc()}
    return {"seconds": seconds}


def _start_counting() -> dict[str, object]:
    # With a timeout this process polls instead of blocking, so Valgrind hears the request without ptrace.
    command = ["vgdb", f"--pid={os.getpid()}", "--max-invoke-ms=0", "instrumentation", "on"]
    subprocess.run(command, stdin=subprocess.DEVNULL, stdout=sys.stderr, check=True, timeout=300)
    return {}


def main(tree: Path) -> None:
    if tree.resolve() not in Path(wearout.__file__).resolve().parents:
        sys.exit(f"wearout was imported from {wearout.__file__}, and not from {tree}")
    # A full collection costs more than most workloads, and falls wherever the count of objects happens to pass a limit.
    gc.disable()
    answers, sys.stdout = sys.stdout, sys.stderr
    for line in sys.stdin:
        match line.split():
            case ["count"]:
                answer = _start_counting()
            case [name, turn]:
                answer = _measured(name, int(turn))
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
