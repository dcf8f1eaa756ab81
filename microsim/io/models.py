"""Find a model: installed by name, or in the user's file."""

import importlib.util
import sys
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from ..model.errors import InputError, ModelError, unknown
from ..model.model import AnyModel, Model
from ..model.neighbours import USER_MODULE, Neighbours
from .installed import DISEASES, installed, model_names

if TYPE_CHECKING:
    from .table import Layout

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def load_model(source: str | PathLike[str], *, layout: "Layout | None" = None) -> AnyModel:
    """An installed model by name, or the model in a `.py` file or a workbook.

    A Python file is run, and should define one `Model` class or a variable `model`. To choose
    among several, write `file.py:Name`. It and the modules beside it are read afresh each time.
    A workbook is `.xlsx`, `.xlsm`, `.xls` or `.ods`; `layout` gives its decimal mark and encoding.
    """
    text = str(source)
    if text in model_names():
        return _instance(installed(DISEASES, text), text)
    file, has_name, name = text.rpartition(".py:")
    path = Path(f"{file}.py" if has_name else text)
    if not path.suffix and not path.exists():
        raise unknown("model", text, model_names())
    if not path.is_file():
        raise InputError(f"There is no file '{path}'.")
    if path.suffix.lower() in WORKBOOKS:
        from .model_workbook import read_workbook

        return read_workbook(path, layout)
    if path.suffix.lower() != ".py":
        raise InputError(
            f"'{path}' is not a model file. A model is a .py file or a workbook "
            f"({', '.join(WORKBOOKS)})."
        )
    return _model_in(_import(path), path, name if has_name else None)


def _import(path: Path) -> ModuleType:
    name, path = f"{USER_MODULE}{path.stem}", path.resolve()
    # A class's source is found through its module's name, so two files must not share one.
    while getattr(sys.modules.get(name), "__file__", str(path)) != str(path):
        name += "_"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    Neighbours(path.parent, path).run(module)
    return module


def _model_in(module: ModuleType, path: Path, name: str | None) -> AnyModel:
    found: dict[str, Any] = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, Model)
        or (
            isinstance(value, type)
            and issubclass(value, Model)
            and value.__module__ == module.__name__
        )
    }
    if name is None and not found:
        raise ModelError(f"'{path}' defines no model. Subclass microsim.Model in it.")
    if name is None and "model" not in found and len(found) > 1:
        raise InputError(
            f"'{path}' has several models: {', '.join(found)}. "
            f"Write {path}:{next(iter(found))} to choose."
        )
    name = name or ("model" if "model" in found else next(iter(found)))
    if name not in found:
        raise unknown(f"model in '{path}' called", name, found)
    return _instance(found[name], name)


def _instance(found: Any, name: str) -> AnyModel:
    model = found() if isinstance(found, type) and issubclass(found, Model) else found
    if not isinstance(model, Model):
        raise ModelError(f"'{name}' is not a microsim.Model.")
    return model
