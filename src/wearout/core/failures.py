"""Telling a user where their own code went wrong."""

from pathlib import Path

from .errors import InputError


def place_of(error: BaseException) -> str:
    """The line of the user's own code at which it arose."""
    import traceback  # slow to load

    package = str(Path(__file__).parent.parent)
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(package)]
    own = [frame for frame in frames if frame.filename == frames[0].filename] or frames
    return "".join(f" (line {frame.lineno} of {Path(frame.filename).name})" for frame in own[-1:])


def failure_of(title: str, error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    complaint = f"{title} raised {type(error).__name__}: {error}{place_of(error)}"
    return InputError(complaint, code="invalid", input="policy")
