"""What the user sees when something goes wrong."""

import errno
import sys
import tempfile
import traceback
from contextlib import suppress

from ..model.errors import ClusterLostError, InputError
from ..model.libraries import is_users
from ..version import __version__

BAD_INPUT, LOST_CLUSTER, CRASH, CLOSED_PIPE = 2, 3, 4, 141  # 1 says that the engines disagree


def report(error: BaseException) -> int:
    """Print one message, and give the exit status. A fault in the user's Python shows its lines."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if _is_users(frame.filename)]
    if isinstance(error, InputError | ClusterLostError):
        say(f"Error: {error}")
        return BAD_INPUT if isinstance(error, InputError) else LOST_CLUSTER
    if own or isinstance(error, SyntaxError):
        lines = [*traceback.format_list(own), *traceback.format_exception_only(error)]
        say("Error in the model's code:\n" + "".join(lines).rstrip("\n"))
        return BAD_INPUT
    if isinstance(error, BrokenPipeError):
        return CLOSED_PIPE
    if is_unwritten(error):
        say("Error: the output could not be written, as the disk is full.")
        return BAD_INPUT
    cause = " ".join(traceback.format_exception_only(error)[0].split())
    say(f"Error: microsim {__version__} crashed ({cause}).{_keep_traceback(error)}")
    return CRASH


def is_unwritten(error: BaseException) -> bool:
    """Whether output had nowhere to go: a closed pipe, or a full disk."""
    return isinstance(error, BrokenPipeError) or getattr(error, "errno", None) == errno.ENOSPC


def say(message: str) -> None:
    """Print to standard error. That nobody reads it is no reason to stop."""
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)


def _is_users(file: str) -> bool:
    is_cython = file.endswith((".pyx", ".pxi", ".pxd"))  # named by a path inside their package
    return not (file.startswith("<") or is_cython) and is_users(file)


def _keep_traceback(error: BaseException) -> str:
    try:
        with tempfile.NamedTemporaryFile(
            "w", encoding="utf-8", prefix="microsim-crash-", suffix=".txt", delete=False
        ) as file:
            traceback.print_exception(error, file=file)
    except OSError:
        return ""
    return f" To report it, send the traceback in '{file.name}'."
