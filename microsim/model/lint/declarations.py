"""Slips in a model's code that Python accepts, and that would give a wrong answer in silence."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from difflib import get_close_matches
from types import CodeType, FunctionType
from weakref import WeakSet

import attrs

from ..errors import ModelError
from ..model import AnyModel, Model

# The methods and settings of a model, and what people call them in other tools.
METHODS = {
    "enter": ("entry", "initial", "initialise", "initialize", "on_entry", "setup"),
    "decision_tree": ("tree",),
    "events": ("transitions", "hazards"),
    "utility": ("utilities", "qaly", "qalys", "quality_of_life"),
    "costs": (),
    "outcomes": (),
    "programmes": ("programs", "strategies", "interventions"),
    "scenarios": (),
}
SETTINGS = {
    "cycle": ("cycle_length", "time_step", "dt"),
    "start_age": ("age", "entry_age", "initial_age"),
    "end_age": ("max_age",),
    "horizon": ("time_horizon", "cycles", "n_cycles"),
    "discount": ("discount_rate",),
    "discount_costs": (),
    "discount_effects": ("discount_qalys",),
    "correction": ("half_cycle", "half_cycle_correction"),
    "wtp": ("threshold", "willingness_to_pay"),
    "usual_strategies": ("strategies",),
}
YIELDED = ("Event", "death", "Programme", "Screening", "Scenario", "events", "programmes")
GENERATORS = ("events", "programmes", "scenarios")

_passed = WeakSet[type]()


def lint_model(model: type[AnyModel]) -> None:
    """Refuse a misnamed method or setting that nothing uses, and lines that have no effect."""
    if model in _passed:
        return
    own = [c for c in model.__mro__ if issubclass(c, Model) and not _is_ours(c)]
    for cls in (c for c in own if c not in _passed):  # analyses derive many variants of one model
        for name, value in vars(cls).items():
            if isinstance(value, FunctionType) and not name.startswith("__"):
                _refuse_idle_lines(f"{cls.__name__}.{name}", value)
        for name, meant in _lookalikes(cls):
            if name not in _names_used(own):
                raise ModelError(
                    f"Nothing uses {cls.__name__}.{name}. Did you mean '{meant}'? If it is your "
                    "own, give it another name."
                )
    _passed.add(model)


def _is_ours(cls: type) -> bool:
    return cls.__module__.partition(".")[0] == "microsim"


def _lookalikes(cls: type) -> Iterator[tuple[str, str]]:
    declared = {**{f.name: None for f in attrs.fields(cls) if not f.inherited}, **vars(cls)}
    for name, value in declared.items():
        if name.startswith("_") or hasattr(Model, name) or name in attrs.fields_dict(Model):
            continue
        known = METHODS if isinstance(value, FunctionType) else SETTINGS
        meanings = {word: right for right, others in known.items() for word in (right, *others)}
        for close in get_close_matches(name.lower(), meanings, n=1, cutoff=0.87):
            if meanings[close] not in declared:
                yield name, meanings[close]


def _names_used(classes: list[type]) -> set[str]:
    """Every name in these classes' code, and in the functions and classes beside them."""
    names: set[str] = set()
    waiting: list[object] = list(classes)
    modules, seen = {cls.__module__ for cls in classes}, set[int]()
    while waiting:
        item = waiting.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, CodeType):
            names.update(item.co_names, (c for c in item.co_consts if isinstance(c, str)))
            waiting += item.co_consts
        elif isinstance(item, FunctionType) and item.__module__ in modules:
            if not item.__name__.startswith("__"):  # attrs' own methods name every field
                waiting += [item.__code__, *item.__globals__.values()]
        elif isinstance(item, type) and item.__module__ in modules:
            waiting += vars(item).values()
        elif isinstance(item, property):
            waiting.append(item.fget)
    return names


def _refuse_idle_lines(name: str, method: FunctionType) -> None:
    try:
        lines, first = inspect.getsourcelines(method)
        (function,) = ast.parse(textwrap.dedent("".join(lines))).body
    except (OSError, SyntaxError, ValueError):  # typed at a prompt, or not a plain def
        return
    is_generator = method.__name__ in GENERATORS and inspect.isgeneratorfunction(method)
    for node in _own_nodes(function):
        where = f"On line {first + getattr(node, 'lineno', 1) - 1}, {name}"
        if isinstance(node, ast.Return) and node.value is not None and is_generator:
            raise ModelError(f"{where} returns a value that is lost. Write yield for return.")
        if not isinstance(node, ast.Expr):
            continue
        if isinstance(node.value, ast.Compare):
            raise ModelError(f"{where} compares and does nothing. To assign, write = for ==.")
        if isinstance(node.value, ast.Call) and method.__name__ in GENERATORS:
            called = ast.unparse(node.value.func).rpartition(".")[2]
            options = {keyword.arg for keyword in node.value.keywords}
            is_of_lesion = called == "event" and bool(options & {"probability", "rate", "wait"})
            is_routine = called == "each_cycle" and not ast.unparse(node).startswith("self.")
            if called in YIELDED or is_of_lesion or is_routine:
                word = "yield from" if called in GENERATORS else "yield"
                raise ModelError(f"{where} drops what {called}() gives. Put {word} before it.")


def _own_nodes(parent: ast.AST) -> Iterator[ast.AST]:
    """The parts of a function, without those of functions defined inside it."""
    for node in ast.iter_child_nodes(parent):
        if isinstance(node, ast.stmt | ast.match_case) and not isinstance(node, ast.FunctionDef):
            yield node
            yield from _own_nodes(node)
