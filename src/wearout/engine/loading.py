"""Finding users' models: in a module, in a file that they name, and by the entry points of installed packages."""

import hashlib
import inspect
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from ..core.errors import InputError
from ..core.failures import line_of
from ..lifetimes import Lifetime
from ..policies.base import Policy

GROUP = "wearout.models"


def _is_whole_model(value: object) -> bool:
    if not isinstance(value, type) or value.__module__.startswith("wearout.") or inspect.isabstract(value):
        return False
    if issubclass(value, Policy):
        return value.has_formula or value.has_cycle
    return issubclass(value, Lifetime)


def models_in(module: ModuleType) -> list[type]:
    """The public classes that it defines or imports."""
    return [value for name, value in vars(module).items() if not name.startswith("_") and _is_whole_model(value)]


def models_in_file(source: str | os.PathLike[str]) -> list[type]:
    """It is run afresh, as a script is but under a name of its own, and may import the files beside it."""
    path = Path(source)
    if path.suffix.lower() != ".py":
        raise InputError(f"models is {str(path)!r}, but must be a .py file", code="wrong_kind", input="models")
    code, folder = path.read_bytes(), str(path.resolve().parent)
    module = ModuleType(f"{path.stem}_{hashlib.sha256(folder.encode(errors='replace') + code).hexdigest()[:8]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    sys.path.insert(0, folder)
    try:
        exec(compile(_decoded(code), str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        complaint = f"{path} could not be loaded: {type(error).__name__}: {error}{line_of(error)}"
        raise InputError(complaint, code="unreadable", input="models") from error
    finally:
        sys.path.remove(folder)
    if not (found := models_in(module)):
        complaint = (
            f"{path} has no subclass of wearout.Policy with a cycle or a cost_rate, and none of wearout.Lifetime"
        )
        raise InputError(complaint, code="missing", input="models")
    return found


def _decoded(code: bytes) -> bytes | str:
    """Python itself reads UTF-8, and any encoding that the file declares. Windows editors also save UTF-16."""
    if code.startswith((b"\xff\xfe", b"\xfe\xff")):
        return code.decode("utf-16")
    return code


def _is_any_declared() -> bool:
    """A glance at the packages' files, since `importlib.metadata` takes longer to load than a command takes to run."""
    for folder in sys.path:
        with suppress(OSError):
            for name in os.listdir(folder or "."):  # noqa: PTH208  (a Path for each would triple the time)
                if name.endswith((".dist-info", ".egg-info")):
                    with suppress(OSError), open(f"{folder or '.'}/{name}/entry_points.txt", "rb") as file:  # noqa: PTH123
                        if GROUP.encode() in file.read():
                            return True
    return False


def entry_points() -> Iterator[tuple[str, Callable[[], Any]]]:
    """The name of each, and the function that loads it."""
    if _is_any_declared():
        from importlib import metadata

        for point in sorted(metadata.entry_points(group=GROUP), key=lambda point: point.name):
            yield f"{point.name} ({point.value})", point.load
