"""Digests of the values, files and code that a model uses, to tell later whether any changed."""

import ast
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import cached_property, partial
from hashlib import sha256
from itertools import product
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import attrs
import numpy as np
import pandas as pd

from ...engines.blueprint import Blueprint
from ...model.libraries import is_users
from ...model.lint.doubtful_lines import stores_outside_person
from ...model.lint.own_code import own_code
from ...model.model import Model
from ...version import __version__

COSMETIC = ("wtp", "currency", "usual_strategies")  # settings that change no life
_WRITING = {"w", "a", "wb", "ab", "write", "write_text", "write_bytes", "to_csv", "touch"}
_PYTHON = f"Python {sys.version_info.major}.{sys.version_info.minor}"


def inputs_of(blueprint: Blueprint) -> dict[str, list[str]]:
    """By name, a digest, and the releases under which it can be compared."""
    found: dict[str, _Digest] = {}
    has_memos = stores_outside_person(blueprint.model, blueprint.person_type)
    for name, value in _named_values(blueprint):
        if not (has_memos and isinstance(value, dict | list | set)):  # these change as it runs
            found.setdefault(name, _Digest()).add(value)
    return {name: [d.hash.hexdigest()[:16], *sorted(d.releases)] for name, d in found.items()}


def changed_inputs(theirs: Mapping[str, list[str]], ours: Mapping[str, list[str]]) -> list[str]:
    """The names of those that can be compared, and differ."""
    both = ((name, theirs[name], now) for name, now in ours.items() if name in theirs)
    return [name for name, then, now in both if then[1:] == now[1:] and then[0] != now[0]]


def _named_values(blueprint: Blueprint) -> Iterator[tuple[str, Any]]:
    model = blueprint.model
    fields = attrs.fields_dict(type(model))
    yield from ((name, getattr(model, name)) for name in fields if name not in COSMETIC)
    yield from blueprint.defaults.items()
    for cls in type(model).__mro__[: type(model).__mro__.index(Model)]:
        for name, value in vars(cls).items():
            is_cached = isinstance(value, cached_property) or name in vars(cls).get("__slots__", ())
            is_data = not callable(value) and not hasattr(value, "__get__")
            if (is_cached or is_data) and name[:2] != "__" and name not in (*fields, *COSMETIC):
                with suppress(Exception):  # a property that this run never uses may fail
                    yield name, getattr(model, name)
    files = set()
    for code, scope in own_code(model, blueprint.person_type):
        files.add(Path(code.co_filename))
        named = {n: scope[n] for n in (*code.co_names, *code.co_freevars) if n in scope}
        for holder in [value for value in named.values() if _is_users_module(value)]:
            named |= {n: vars(holder)[n] for n in code.co_names if n in vars(holder)}
        yield from ((n, value) for n, value in named.items() if n[:2] != "__")
        yield code.co_qualname, code
        if not _WRITING & {*code.co_names, *(c for c in code.co_consts if isinstance(c, str))}:
            yield from _files(code, [*named.values(), *code.co_consts])
    yield from sorted(_imported_files(files).items())


def _imported_files(own: set[Path]) -> dict[str, str]:
    """The code of these files, and of those beside them that they import, however late."""
    found: dict[str, str] = {}
    waiting = [f for f in sorted(own) if is_users(str(f))]
    script = Path(getattr(sys.modules["__main__"], "__file__", ""))
    folders = {file.parent for file in waiting}
    for file in waiting:  # which grows
        with suppress(OSError, SyntaxError, ValueError):
            tree = ast.parse(source := file.read_text("utf-8-sig", "replace"))
            if file != script:  # which also holds the call to run
                found[file.name] = found.get(file.name, "") + source
            for parts, folder in product(_imports(tree), sorted({*folders, file.parent})):
                place = folder.joinpath(*parts)
                new = {place.with_suffix(".py"), place / "__init__.py"} - set(waiting)
                waiting += sorted(filter(Path.is_file, new))
    return found


def _imports(tree: ast.AST) -> Iterator[list[str]]:
    for node in ast.walk(tree):
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            parts = f"{getattr(node, 'module', '') or ''}.{alias.name}".strip(".").split(".")
            yield from (parts[: depth + 1] for depth in range(len(parts)))


def _is_users_module(value: Any) -> bool:
    file = vars(value).get("__file__") if isinstance(value, ModuleType) else None
    return isinstance(file, str) and is_users(file)


def _files(code: CodeType, values: list[Any]) -> Iterator[tuple[str, bytes]]:
    """The files that a function names, which it may read only when it is called."""
    paths = [Path(value) for value in values if isinstance(value, str | Path)]
    folders = [Path(code.co_filename).parent, Path()]
    for path in paths:
        for place in dict.fromkeys((folder / path).absolute() for folder in folders):
            with suppress(OSError, ValueError):
                if place.is_dir():
                    folders.append(place)
                elif place.is_file():
                    yield path.name, sha256(place.read_bytes().replace(b"\r\n", b"\n")).digest()
                    break


class _Digest:
    def __init__(self) -> None:
        self.hash = sha256()
        self.releases: set[str] = set()
        self._seen: dict[int, Any] = {}

    def add(self, value: Any) -> None:
        with suppress(RecursionError):
            self._add(value)

    def _add(self, value: Any) -> None:
        if isinstance(value, float):  # another machine may round the last digits otherwise
            self.hash.update(f"{value:.10g},".encode())
        elif isinstance(value, Enum):
            self._add((value.name, value.value))
        elif value is None or isinstance(value, int | str | bytes | range):
            self.hash.update(f"{value!r},".encode())
        elif isinstance(value, tuple | list):
            self.hash.update(f"{len(value)}[".encode())
            for part in value:
                self._add(part)
        elif id(value) not in self._seen:
            self._seen[id(value)] = value  # kept alive, so that its id is not used again
            self._add(self._parts(value))

    def _parts(self, value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, pd.DataFrame | pd.Series):
            return [axis.tolist() for axis in value.axes], value.to_numpy()
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, CodeType):
            self.releases.add(_PYTHON)
            return value.co_code, value.co_names, value.co_consts
        if isinstance(value, partial):
            return value.func, value.args, value.keywords
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return self._constants(value)
        if isinstance(value, ModuleType | Path | Model):
            return None
        return self._object(value)

    def _function(self, function: FunctionType) -> Any:
        file, cells = function.__code__.co_filename, []
        if not is_users(file):
            self.releases.add(__version__)
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not yet assigned
                cells.append(cell.cell_contents)
        return function.__code__, function.__defaults__, function.__kwdefaults__, cells

    def _constants(self, cls: type) -> Any:
        if not _is_users_module(sys.modules.get(cls.__module__)) and cls.__module__ != "__main__":
            return None
        return [
            (name, value)
            for name, value in vars(cls).items()
            if name[0] != "_" and name not in COSMETIC and not hasattr(value, "__get__")
        ]

    def _object(self, value: Any) -> Any:
        package = type(value).__module__.partition(".")[0]
        if package in sys.stdlib_module_names and package not in ("types", "ast", "__main__"):
            return str(value) if package in ("decimal", "fractions", "datetime") else None
        if package in ("microsim", "scipy"):
            self.releases.add(f"{package} {sys.modules[package].__version__}")
        if attrs.has(type(value)):
            fields = (f for f in attrs.fields(type(value)) if f.init and f.name != "_origin")
            return [getattr(value, f.name, None) for f in fields]  # a path may be spelt anew
        slots = {name: getattr(value, name, None) for name in getattr(value, "__slots__", ())}
        named = slots | getattr(value, "__dict__", {})
        return [(name, part) for name, part in named.items() if name[0] != "_"]
