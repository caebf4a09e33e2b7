"""Telling a user where their own code went wrong."""

import os
from pathlib import Path

from .errors import InputError


def _is_users_file(path: Path) -> bool:
    """Not Python's, an installed library's, or the mere name that generated or compiled code goes by."""
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return path.is_absolute() and not is_installed and not path.is_relative_to(Path(os.__file__).parent)


def line_of(error: BaseException) -> str:
    """The line of the user's own code at which it arose."""
    import traceback  # slow to load

    package = str(Path(__file__).parent.parent)
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(package)]
    # A model may itself be installed, so the file that wearout called always counts.
    own = [frame for frame in frames if frame.filename == frames[0].filename or _is_users_file(Path(frame.filename))]
    return "".join(f" (line {frame.lineno} of {Path(frame.filename).name})" for frame in own[-1:])


def failure_of(title: str, error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    complaint = f"{title} raised {type(error).__name__}: {error}{line_of(error)}"
    return InputError(complaint, code="invalid", input="policy")
