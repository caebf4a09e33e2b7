"""Print constraints for pip that hold each of a user's dependencies at the oldest release that wearout allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]

for requirement in [*project["dependencies"], *extras["plot"], *extras["cluster"]]:
    floor = re.match(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement)
    if floor is None:
        raise SystemExit(f"error: the requirement {requirement} has no oldest release: give one with >=")
    print(f"{floor[1]}=={floor[2]}")
