"""The errors that users can cause, and so must be able to read."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral


class InputError(ValueError):
    """A file, option or value is wrong. The message names the cause and what would be right."""


class ModelError(InputError):
    """The model's own definition is wrong."""


class TooLargeError(ModelError):
    """The model cannot be turned into tables, so only the `agents` engine can run it."""


class ClusterLostError(ConnectionError):
    """The workers that a run was using have gone. Nothing is wrong with the input."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with a suggestion for a near miss."""
    names = list(known)
    by_lower_case = {option.lower(): option for option in names}
    close = get_close_matches(name.lower(), by_lower_case, n=1)
    hint = f" Did you mean '{by_lower_case[close[0]]}'?" if close else ""
    listing = f" Choose from: {', '.join(names)}." if names else " There are none."
    return InputError(f"There is no {kind} '{name}'.{hint}{listing}")


def checked_count(name: str, value: float, *, least: int = 1, most: float = float("inf")) -> int:
    """A whole number that the user gave, which may be written like 1e6."""
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or not least <= value <= most:
        limit = "or more" if most == float("inf") else f"to {most:,.0f}"
        raise InputError(f"{name} must be a whole number, {least} {limit}, not {value}.")
    return int(value)
