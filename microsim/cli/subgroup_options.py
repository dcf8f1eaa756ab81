"""The options of the commands that sort people into groups."""

from typing import Annotated

from typer import Option

from ..model.errors import InputError
from .options import count

By = Annotated[
    list[str],
    Option(
        metavar="ATTRIBUTE",
        help="An attribute of the person at entry, age or attendance. Repeat it for a pair.",
    ),
]
Quantiles = Annotated[
    int | None, count("Cut a numeric attribute into so many groups [default: 5 if continuous].")
]
Programme = Annotated[
    str | None,
    Option(metavar="NAME", help="Whose attendance is meant [default: each programme compared]."),
]


def traits(by: list[str]) -> list[str]:
    """The attributes named, whether by repeating the option or with commas."""
    return [name.strip() for names in by for name in names.split(",")]


def named_numbers(option: str, given: list[str] | None) -> dict[str, list[float]]:
    """Options written NAME=1,2,3, by name."""
    numbers: dict[str, list[float]] = {}
    for text in given or ():
        name, _, values = text.rpartition("=")
        try:
            parsed = [float(value) for value in values.split(",")]
        except ValueError:
            parsed = []
        if not name.strip() or not parsed:
            raise InputError(f"Write {option} NAME=NUMBER, not '{text}'.")
        numbers.setdefault(name.strip(), []).extend(parsed)
    return numbers
