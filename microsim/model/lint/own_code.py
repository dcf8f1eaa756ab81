"""The code that a model's author wrote, found from its classes. It needs no source file."""

import sys
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from types import CodeType, FunctionType, MethodType
from typing import Any

import attrs

from ..model import AnyModel

LIBRARIES = {"microsim", "numpy", "scipy", "pandas", "attr", *sys.stdlib_module_names} - {
    "__main__"
}

Scope = Mapping[str, Any]  # the globals and the closure that some code can see


def own_code(model: AnyModel, person_type: type) -> Iterator[tuple[CodeType, Scope]]:
    """The methods of both classes, and every function of the author's that those name."""
    waiting: list[Any] = [*type(model).__mro__, *person_type.__mro__]
    waiting += attrs.astuple(model, recurse=False)
    seen: set[int] = set()
    for item in waiting:  # the list grows as it is read
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, FunctionType):
            cells = _closure(item)
            if item.__name__ == "__getattr__":  # attrs keeps cached properties there
                kept = (*(item.__defaults__ or ()), *cells.values())
                waiting += [f for each in kept if isinstance(each, dict) for f in each.values()]
            elif _is_own(item) and not item.__code__.co_filename.startswith("<attrs"):
                scope = item.__globals__ | cells
                for code in _nested(item.__code__):
                    yield code, scope
                    waiting += [scope.get(name) for name in (*code.co_names, *code.co_freevars)]
        elif isinstance(item, type) and _is_own(item):
            if (
                issubclass(type(model), item)
                or issubclass(person_type, item)
                or not attrs.has(item)
            ):
                waiting += vars(item).values()
        elif isinstance(item, property | cached_property | partial | MethodType | staticmethod):
            waiting += [getattr(item, name, None) for name in ("fget", "func", "__func__")]
        elif callable(item) and not isinstance(item, type):
            waiting.append(getattr(item, "__wrapped__", None))


def names_in(model: AnyModel, person_type: type) -> set[str]:
    """Every global and attribute that the author's code names."""
    return {name for code, _ in own_code(model, person_type) for name in code.co_names}


def _is_own(item: type | FunctionType) -> bool:
    return (item.__module__ or "").partition(".")[0] not in LIBRARIES


def _closure(function: FunctionType) -> dict[str, Any]:
    cells = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            cells[name] = cell.cell_contents
        except ValueError:  # not yet assigned
            continue
    return cells


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
