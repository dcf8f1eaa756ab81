"""Carry work, and the user's own code that it needs, to another process."""

import io
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, cast

import attrs
import cloudpickle

from ...model.errors import InputError
from ...model.libraries import is_users
from ...model.neighbours import USER_MODULE, Neighbours
from ...version import __version__

_LOCK = threading.Lock()


@attrs.frozen
class Failure:
    """The work raised an error on a worker."""

    message: str


class LateImportError(Exception):
    """A worker has only ordinary imports, which may give it an earlier model's neighbour."""


def dump_work(work: Callable[[Any], Any]) -> bytes:
    """Pickle work. Model files and their neighbours go by value, so no worker needs a copy."""
    with _LOCK:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in _users_modules() if module.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            _Pickler(pickled := io.BytesIO()).dump(work)
        except InputError:
            raise
        except (TypeError, ValueError, pickle.PicklingError) as error:
            raise InputError(
                f"The model cannot be sent to workers: {error}. Keep open files, connections and "
                "locks out of the model and of what its methods use."
            ) from None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
    return pickled.getvalue()


def load_and_run(version: str, pickled: bytes, item: object) -> Any:
    """What a worker runs. It opens a pickle once, so what the work sets up is kept for the next."""
    if version != __version__:
        raise InputError(
            f"A worker has microsim {__version__}, and this is {version}. Install the same on both."
        )
    with _LOCK:
        work = _opened(pickled)
    try:
        return work(item)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


@lru_cache(maxsize=2)
def _opened(pickled: bytes) -> Any:
    try:
        return pickle.loads(pickled)
    except ImportError as error:
        raise InputError(
            f"A worker cannot load the model: {error}. Install that on every worker."
        ) from None


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, cached_property):  # it holds a lock before Python 3.12
            return cached_property, (obj.func,), {"attrname": obj.attrname}
        if isinstance(obj, FunctionType):
            _refuse_late_imports(obj)
        reduced = super().reducer_override(obj)
        if isinstance(obj, type) and reduced is not NotImplemented and attrs.has(obj):
            _keep_slots(obj, reduced)
        return reduced


def _refuse_late_imports(function: FunctionType) -> None:
    neighbours = getattr(cast(Any, function).__builtins__.get("__import__"), "__self__", None)
    if isinstance(neighbours, Neighbours) and neighbours.imports_late(function.__code__):
        raise LateImportError(
            f"{function.__name__}() imports a file from beside the model, and a worker might find "
            "another of that name. All the work is being done in this process, which is slower and "
            "changes no figure. To use the workers, import it at the top of the file."
        )


def _keep_slots(cls: type, reduced: tuple[Any, ...]) -> None:
    """cloudpickle rebuilds a class without its slots, by which a person's attributes are known."""
    namespace = next(argument for argument in reduced[1] if isinstance(argument, dict))
    if "__slots__" in vars(cls):
        namespace["__slots__"] = vars(cls)["__slots__"]
    if "__attrs_attrs__" in vars(cls):  # marks it as built already; the fields follow
        namespace["__attrs_attrs__"] = ()


def _users_modules() -> Iterator[ModuleType]:
    """Model files and the running script's helpers: whatever was imported from beside them."""
    files = {
        name: Path(file)
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and isinstance(file := vars(module).get("__file__"), str)
        and vars(module).get("__name__") == name
        and file.endswith(".py")
        and (name.startswith(USER_MODULE) or is_users(file))
    }
    folders = {f.parent for n, f in files.items() if n.startswith(USER_MODULE) or n == "__main__"}
    if "__main__" not in files or "" in sys.path:  # a prompt, a notebook or python -c
        folders.add(Path.cwd())
    for name, file in files.items():
        is_loose = "." not in name and file.name != "__init__.py"  # in no package, so not installed
        if name != "__main__" and (is_loose or any(map(file.is_relative_to, folders))):
            yield sys.modules[name]
