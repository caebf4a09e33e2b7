"""Hold the source to its limits of cyclomatic complexity, as radon counts it: `python -m tests.complexity`."""

import sys
from pathlib import Path

from radon.complexity import cc_visit
from radon.visitors import Function

ROOT = Path(__file__).parent.parent
RECORDS = str(Path("src", "wearout", "files", "records"))  # its many cases do not count toward the share
MOST, HIGH, MOST_SHARE_HIGH = 20, 10, 0.04


def functions_in(blocks):
    for block in blocks:
        if isinstance(block, Function):
            yield block
            yield from functions_in(block.closures)


def main():
    scores = [
        (function.complexity, f"{path.relative_to(ROOT)}:{function.lineno} {function.name}")
        for folder in ("src", "kernels")
        for path in (ROOT / folder).rglob("*.py")
        for function in functions_in(cc_visit(path.read_text("utf-8")))
    ]
    high = sorted((entry for entry in scores if entry[0] > HIGH), reverse=True)
    counted = [score for score, place in scores if not place.startswith(RECORDS)]
    greatest, share = max(scores)[0], sum(score > HIGH for score in counted) / len(counted)
    print(f"Complexity: the greatest is {greatest}, and {share:.1%} of {len(counted):,} functions are above {HIGH}.")
    if greatest <= MOST and share < MOST_SHARE_HIGH:
        return 0
    print(f"None may be above {MOST}, and under {MOST_SHARE_HIGH:.0%} above {HIGH}. Split some of these:")
    for score, place in high:
        print(f"{score:4} {place}")
    return 1


if __name__ == "__main__":
    sys.exit(main())
