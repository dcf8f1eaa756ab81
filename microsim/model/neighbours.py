"""Let a model file import the files beside it, whatever else goes by their names.

Python keeps one module of each name. So each load puts its neighbours in a package of its own,
and the `import` statements in those files, and in no others, are led there.
"""

import builtins
import sys
from collections.abc import Iterator, Mapping, Sequence
from dis import get_instructions
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, module_from_spec
from itertools import count
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ClassVar

from .libraries import BUILT_IN, ROOT, is_installed, is_ours, is_users

USER_MODULE = "microsim_user_"
_NUMBERS = count()


class Neighbours:
    """The modules of one folder, as one load of a model sees them."""

    packages: ClassVar[dict[str, "Neighbours"]] = {}
    latest: ClassVar["Neighbours | None"] = None
    _sources: ClassVar[dict[str, bytes]] = {}  # of the user's own imports, when last seen

    def __init__(self, folder: Path, model: Path | None = None) -> None:
        self.folder, self.model = folder, model
        self.package = f"{USER_MODULE}{next(_NUMBERS)}_folder"
        self.builtins = vars(builtins) | {"__import__": self._import}
        self._is_own: dict[str, bool] = {}
        self._shared: set[str] = set()
        self._public: dict[str, ModuleType] = {}
        self._is_on_path = False
        spec = ModuleSpec(self.package, None, is_package=True)
        spec.submodule_search_locations = [str(folder)]
        sys.modules[self.package] = module_from_spec(spec)
        self.packages[self.package] = self
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)
        PathFinder.invalidate_caches()  # a neighbour may be new

    def run(self, module: ModuleType) -> None:
        """Run the model's file. Afterwards a script can import its neighbours by name too."""
        if Neighbours.latest is not None:
            Neighbours.latest._withdraw()
        Neighbours.latest = self
        self._shared = self._imported_by_the_user()
        self._is_on_path = str(self.folder) not in sys.path
        if self._is_on_path:
            sys.path.append(str(self.folder))
        before = set(sys.modules)
        try:
            _Loader(module.__name__, str(self.model), self).exec_module(module)
        finally:
            self._publish(before)

    def imports_late(self, code: CodeType) -> bool:
        """Whether a function imports a neighbour only when it is called."""
        return self.model is not None and any(map(self._owns, _imported_in(code)))

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        top = name.partition(".")[0]
        if level or not self._owns(top):
            if top in BUILT_IN and not level:
                module = built_in(name)
                if fromlist:
                    return builtins.__import__(module.__name__, fromlist=fromlist)
                return built_in(top)
            return builtins.__import__(name, globals, locals, fromlist or (), level)
        try:
            module = builtins.__import__(f"{self.package}.{name}", fromlist=fromlist or ())
        except ModuleNotFoundError:
            if top not in BUILT_IN or name == top:
                raise
            module = built_in(name)
            return module if fromlist else built_in(top)
        if top in BUILT_IN and self.model:  # what the user's lacks is still found in ours
            own = sys.modules[f"{self.package}.{top}"]
            vars(own).setdefault("__getattr__", lambda key: _built_in_name(top, key))
        return module if fromlist else sys.modules[f"{self.package}.{top}"]

    def _owns(self, name: str) -> bool:
        if name not in self._is_own:
            self._is_own[name] = self._finds(name) if self.model else name in BUILT_IN
        return self._is_own[name]

    def _finds(self, name: str) -> bool:
        if name in ("microsim", *self._shared) or name in sys.stdlib_module_names:
            return False
        spec = PathFinder.find_spec(name, [str(self.folder)])
        if spec is None:
            return False
        if spec.origin is None:  # a plain folder gives way to any module, as in Python
            return _origin(name) is None
        if Path(spec.origin) == self.model:  # named after a package that it imports
            return _origin(name) in (None, spec.origin) and name not in BUILT_IN
        return is_users(spec.origin)

    def _imported_by_the_user(self) -> set[str]:
        """What a script has imported from here, and may have changed. An edit ends the sharing."""
        files = dict(self._modules_here())
        sources = {file: _read(file) for file in files.values()}
        is_edited = any(
            self._sources.setdefault(file, sources[file]) != sources[file]
            or _is_newer_than_its_bytecode(sys.modules[name], file)
            for name, file in files.items()
        )
        if not is_edited:
            return {name.partition(".")[0] for name in files}
        for name, file in files.items():
            del sys.modules[name]
            self._sources.pop(file, None)
        return set()

    def _modules_here(self) -> Iterator[tuple[str, str]]:
        for name, module in list(sys.modules.items()):
            file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
            if isinstance(file, str) and name.rpartition(".")[2] in file and not is_installed(file):
                place = self.folder.joinpath(*name.split("."))
                is_here = Path(file).resolve() in (place.with_suffix(".py"), place / "__init__.py")
                if is_here and name != "__main__" and not is_ours(file):
                    yield name, file

    def _publish(self, before: set[str]) -> None:
        self._public = {n: sys.modules[n] for n, _ in self._modules_here() if n not in before}
        prefix = f"{self.package}."
        own = {n.removeprefix(prefix): m for n, m in sys.modules.items() if n.startswith(prefix)}
        free = {
            name
            for name, module in own.items()
            if "." not in name
            and name not in sys.modules
            and _origin(name) == vars(module).get("__file__")
        }
        self._public |= {name: m for name, m in own.items() if name.partition(".")[0] in free}
        sys.modules.update(self._public)

    def _withdraw(self) -> None:
        for name, module in self._public.items():
            if sys.modules.get(name) is module:
                del sys.modules[name]
        if self._is_on_path and str(self.folder) in sys.path:
            sys.path.remove(str(self.folder))


def built_in(name: str) -> ModuleType:
    """A module of `diseases` or `populations`, even if a user's file has taken either name."""
    if all(is_ours(_origin(each) or "/") for each in BUILT_IN):
        return import_module(name)
    return import_module(f"{_built_in_package()}.{name}")


@cache
def _built_in_package() -> str:
    return Neighbours(ROOT).package


def _built_in_name(package: str, name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(built_in(package), name)


def _origin(name: str) -> str | None:
    """The file that an ordinary import of this name gives."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None)
    spec = find_spec(name)
    return spec.origin if spec else None


def _read(file: str) -> bytes:
    return Path(file).read_bytes() if Path(file).is_file() else b""


def _is_newer_than_its_bytecode(module: ModuleType, file: str) -> bool:
    try:
        return Path(file).stat().st_mtime > Path(vars(module)["__cached__"]).stat().st_mtime
    except (OSError, KeyError, TypeError):
        return False


def _imported_in(code: CodeType) -> Iterator[str]:
    for instruction in get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            yield instruction.argval.partition(".")[0]
        elif isinstance(instruction.argval, CodeType):
            yield from _imported_in(instruction.argval)


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, neighbours: Neighbours) -> None:
        super().__init__(name, path)
        self.builtins = neighbours.builtins

    def exec_module(self, module: ModuleType) -> None:
        # A module may be sent to workers with its loader, which must not take the folder along.
        assert module.__spec__ is not None
        module.__loader__ = module.__spec__.loader = SourceFileLoader(self.name, self.path)
        vars(module)["__builtins__"] = self.builtins
        # Compiled afresh: Python's bytecode cache can miss a quick edit that keeps the file's size.
        exec(compile(Path(self.path).read_bytes(), self.path, "exec"), vars(module))


class _Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        neighbours = Neighbours.packages.get(name.partition(".")[0])
        spec = PathFinder.find_spec(name, path) if neighbours else None
        if neighbours and spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path, neighbours)
        return spec
