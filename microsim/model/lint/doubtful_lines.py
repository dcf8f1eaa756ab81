"""Lines of a model that Python accepts, and that almost certainly do not do what was meant."""

import ast
import linecache
from collections.abc import Iterator
from functools import lru_cache
from inspect import getattr_static
from pathlib import Path
from types import CodeType, FunctionType

import attrs

from ..model import AnyModel
from ..outcomes import QALYS
from ..person import CLOCK
from .misspellings import is_slip
from .own_code import Scope, own_code

Function = ast.FunctionDef | ast.Lambda


def doubtful_lines(model: AnyModel, person_type: type) -> list[str]:
    """A warning for each. Code that was typed at a prompt has no lines to read."""
    places = _places(model, person_type)
    reader = _Reader(model, person_type, list(places))
    found = (
        f"In line {getattr(node, 'lineno', 0)} of {file} {doubt}"
        for node, (file, scope) in places.items()
        for doubt in (*reader.doubts(node), *reader.time_as_key(node, scope))
    )
    return list(dict.fromkeys(found))


def stores_outside_person(model: AnyModel, person_type: type) -> bool:
    """Whether any line puts something in a global, or in a container that the model holds."""
    for node, (_, scope) in _places(model, person_type).items():
        match node:
            case ast.Global() | ast.Nonlocal():
                return True
            case ast.Subscript(held, ctx=ast.Store()) | ast.Attribute(
                held, "add" | "append" | "extend" | "setdefault" | "update"
            ):
                owner, _, name = ast.unparse(held).partition(".")
                if (owner == "self" and name) or isinstance(scope.get(owner), dict | list | set):
                    return True
    return False


def _places(model: AnyModel, person_type: type) -> dict[ast.AST, tuple[str, Scope]]:
    return {
        node: (Path(code.co_filename).name, scope)
        for code, scope in own_code(model, person_type)
        for function in _functions_at(code)
        for node in ast.walk(function)
    }


def _functions_at(code: CodeType) -> list[Function]:
    return _functions_in("".join(linecache.getlines(code.co_filename))).get(code.co_firstlineno, [])


@lru_cache(maxsize=32)
def _functions_in(source: str) -> dict[int, list[Function]]:
    """By their first lines."""
    found: dict[int, list[Function]] = {}
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # a notebook's cell, or a file that has been edited since
        return found
    for node in ast.walk(tree):
        if isinstance(node, Function):
            first = min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
            found.setdefault(first, []).append(node)
    return found


def _called(node: ast.AST) -> str:
    return ast.unparse(node.func).rpartition(".")[2] if isinstance(node, ast.Call) else ""


class _Reader:
    def __init__(self, model: AnyModel, person_type: type, nodes: list[ast.AST]) -> None:
        self.model, self.person_type = model, person_type
        self.fields = attrs.fields_dict(person_type)
        self.scheduled = {
            text for node in nodes if _called(node) == "schedule" for text in _texts(node)
        }
        self.written = {node.value for node in nodes if isinstance(node, ast.Constant)}

    def doubts(self, node: ast.AST) -> Iterator[str]:
        match node:
            case ast.Expr(call) if _called(call) == "becomes":
                yield "becomes(...) makes a handler that is never used. Assign to the person."
            case ast.Lambda(ast.arguments(args=[first]), call) if _called(call) == "becomes":
                if not any(getattr(each, "id", "") == first.arg for each in ast.walk(call)):
                    yield "becomes(...) is a handler itself, and does nothing inside a lambda."
            case ast.Expr(ast.Attribute(attr=name) as named) if self._is_method(named):
                yield f"the method {name} is named and not called. Write {name}()."
            case ast.Assign([ast.Attribute(attr=name)], ast.Tuple([_])) if name in self.fields:
                if isinstance(self.fields[name].default, str | int | float):
                    yield f"a comma at the end makes {name} a tuple. Take it away."
            case ast.BoolOp(ast.Or(), [ast.Compare(ops=[ast.Eq()]), *_, ast.Constant(str(text))]):
                yield f"\"or '{text}'\" is always true. Write: in (..., '{text}')."
            case ast.Call(args=[ast.Constant(str(text))]) if text not in self.scheduled:
                near = [name for name in self.scheduled if is_slip(text, name)]
                if near and _called(node) in ("cancel", "is_scheduled"):
                    yield f"nothing is scheduled as '{text}'. Did you mean '{near[0]}'?"
            case ast.Call(args=[_, ast.Constant(str(text))]) if _called(node) == "gain":
                if is_slip(text, QALYS):
                    yield f"'{text}' is an outcome of your own, and no QALYs. Leave the name out."
            case ast.Compare(
                ast.Attribute(ast.Name("self"), name),
                [ast.Eq() | ast.NotEq()],
                [ast.Constant(str(text))],
            ) if name in attrs.fields_dict(type(self.model)):
                value = getattr(self.model, name)
                if type(value) is str and value not in self.written and is_slip(value, text):
                    yield f"the model looks for '{text}', but {name} is '{value}'."
        for tested in _tested(node):
            if isinstance(tested, ast.Attribute) and self._is_method(tested):
                yield f"the method {tested.attr} is always true. Call it: {tested.attr}()."

    def _is_method(self, node: ast.Attribute) -> bool:
        if not isinstance(node.value, ast.Name) or node.attr in attrs.fields_dict(type(self.model)):
            return False
        owners = (self.person_type, *[type(self.model)] * (node.value.id == "self"))
        return any(isinstance(getattr_static(o, node.attr, None), FunctionType) for o in owners)

    def time_as_key(self, node: ast.AST, scope: Scope) -> Iterator[str]:
        """A hash cannot forgive rounding, as a comparison does."""
        match node:
            case ast.Compare(ast.Attribute(attr=name), [ast.In() | ast.NotIn()], [keys]):
                pass
            case ast.Call(ast.Attribute(keys, "get"), [ast.Attribute(attr=name), *_]):
                pass
            case _:
                return
        clock = self.fields[name].metadata.get(CLOCK) if name in self.fields else None
        step = self.model.cycle or (clock and clock.step) or self.model.age_step
        if (clock or name in ("age", "time")) and step * 64 % 1 and self._has_parts(keys, scope):
            yield (
                f"{name} is looked up in a dict or a set, where rounding makes it miss parts of a "
                f"year. Use whole numbers as keys, as in round(12 * person.{name})."
            )

    def _has_parts(self, keys: ast.expr, scope: Scope) -> bool:
        """Whether it is a dict or a set with any key that may be no whole number."""
        match keys:
            case ast.Dict(keys=parts) | ast.Set(elts=parts):
                return not all(isinstance(getattr(part, "value", None), int) for part in parts)
            case ast.Name(name) | ast.Attribute(ast.Name("self"), name):
                held = (
                    scope.get(name) if isinstance(keys, ast.Name) else getattr(self.model, name, 0)
                )
                return isinstance(held, dict | set | frozenset) and any(
                    type(key) is float and key * 64 % 1 for key in held
                )
        return False


def _texts(node: ast.AST) -> Iterator[str]:
    parts = (getattr(each, "value", None) for each in ast.walk(node))
    return (part for part in parts if isinstance(part, str))


def _tested(node: ast.AST) -> list[ast.expr]:
    """What a node takes as true or false."""
    match node:
        case ast.If(test) | ast.IfExp(test) | ast.While(test) | ast.UnaryOp(ast.Not(), test):
            return test.values if isinstance(test, ast.BoolOp) else [test]
    return []
