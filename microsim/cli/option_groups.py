"""Let commands share groups of options, each declared once as a dataclass."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from typing import Any


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """The command with each dataclass parameter replaced by its fields, as Typer needs."""

    def call(**values: Any) -> None:
        _build(command, values)

    call.__doc__ = command.__doc__
    leaves = list(_leaves(command))
    call.__signature__ = inspect.Signature(leaves)  # type: ignore[attr-defined]
    call.__annotations__ = {leaf.name: leaf.annotation for leaf in leaves}
    return call


def _is_group(parameter: inspect.Parameter) -> bool:
    return isinstance(parameter.annotation, type) and dataclasses.is_dataclass(parameter.annotation)


def _leaves(function: Callable[..., Any]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(function).parameters.values():
        if _is_group(parameter):
            yield from _leaves(parameter.annotation)
        else:
            yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)


def _build(function: Callable[..., Any], values: dict[str, Any]) -> Any:
    return function(
        **{
            name: _build(parameter.annotation, values) if _is_group(parameter) else values[name]
            for name, parameter in inspect.signature(function).parameters.items()
        }
    )
