"""What a model's code does with text: compares it, lists it as keys, or uses it otherwise."""

import dis
from collections.abc import Mapping
from enum import Enum
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

import attrs
from attrs import Factory, define

from ..model import AnyModel
from .own_code import Scope, own_code

IDLE = ("CACHE", "EXTENDED_ARG", "NOP", "PRECALL", "PUSH_NULL", "RESUME")


class Comparison(NamedTuple):
    """Texts that something is compared with or looked up among.

    The `subject` is the name of an attribute or, unless it `is_attribute`, of a local variable.
    """

    subject: str | None
    is_attribute: bool
    texts: tuple[str, ...]
    place: str


@define
class TextUses:
    """`keys` are those of each dict or set. `others` are texts that may be assigned or passed."""

    comparisons: list[Comparison] = Factory(list)
    keys: list[Comparison] = Factory(list)
    others: set[str] = Factory(set)


class _Operand(NamedTuple):
    value: Any = None
    name: str | None = None
    is_attribute: bool = False
    is_lookup: bool = False  # the `get` of a dict


def text_uses(model: AnyModel, person_type: type) -> TextUses:
    """Read the bytecode, which is there even for a model that was typed at a prompt."""
    uses = TextUses()
    for code, scope in own_code(model, person_type):
        _Reader(model, code, scope, uses).read()
    return uses


def _texts(value: Any) -> tuple[str, ...]:
    parts = value if isinstance(value, Mapping | tuple | list | set | frozenset) else (value,)
    return tuple(sorted(p for p in parts if isinstance(p, str) and not isinstance(p, Enum)))


class _Reader:
    """Follows runs of loads, far enough to tell what the operands of a comparison are."""

    def __init__(self, model: AnyModel, code: CodeType, scope: Scope, uses: TextUses) -> None:
        self.model, self.code, self.scope, self.uses = model, code, scope, uses
        self.stack: list[_Operand] = []
        self.aliases: dict[str, _Operand] = {}
        self.matched = _Operand()  # the subject of a match statement
        self.place = ""

    def read(self) -> None:
        for step in dis.get_instructions(self.code):
            line = step.positions and step.positions.lineno
            self.place = f"line {line} of {Path(self.code.co_filename).name}"
            if step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                self._load_attribute(step.argval)
            elif step.opname.startswith("LOAD_"):
                self._load(step)
            elif step.opname == "COPY" and self.stack:
                self.matched = self.stack[-1]
            elif step.opname == "BUILD_CONST_KEY_MAP" and self.stack:
                keys = self.stack.pop().value
                self._clear()
                self._push(dict.fromkeys(keys))
            elif step.opname == "BUILD_MAP" and step.argval == 1 and len(self.stack) > 1:
                keys = _texts(self.stack.pop(-2).value)
                self._clear()
                self._push(dict.fromkeys(keys))
            elif step.opname not in IDLE:
                self._operate(step)

    def _load(self, step: dis.Instruction) -> None:
        if step.opname == "LOAD_CONST":
            return self._push(step.argval)
        is_local = step.opname.startswith("LOAD_FAST")
        for name in step.argval if isinstance(step.argval, tuple) else (step.argval,):
            if name == "self":
                is_model = hasattr(
                    self.model, self.code.co_qualname.split(".<locals>.<")[0].rpartition(".")[2]
                )
                self.stack.append(_Operand(self.model if is_model else None))
            elif not is_local and name in self.scope:
                self._push(self.scope[name])
            else:
                self.stack.append(self.aliases.get(name, _Operand(name=name)))
        return None

    def _push(self, value: Any) -> None:
        self.stack.append(_Operand(value))
        if isinstance(value, Mapping | set | frozenset) and len(value) > 1:
            self.uses.keys.append(Comparison(None, False, _texts(value), self.place))

    def _load_attribute(self, name: str) -> None:
        owner = self.stack.pop() if self.stack else _Operand()
        if owner.value is self.model:
            is_field = name in attrs.fields_dict(type(self.model))
            self._push(getattr(self.model if is_field else type(self.model), name, None))
        elif isinstance(owner.value, Mapping) and name == "get":
            self.stack.append(_Operand(owner.value, is_lookup=True))
        else:
            self.stack.append(_Operand(name=name, is_attribute=True))

    def _operate(self, step: dis.Instruction) -> None:
        is_equality = step.opname == "COMPARE_OP" and step.argval in ("==", "!=")
        if self.stack and (is_equality or step.opname in ("CONTAINS_OP", "IS_OP")):
            right = self.stack.pop()
            left = self.stack.pop() if self.stack else self.matched
            is_swapped = is_equality or (right.is_attribute and isinstance(left.value, str))
            self._compare(*((right, left) if right.name and is_swapped else (left, right)))
        elif step.opname.startswith("STORE_FAST") and self.stack and isinstance(step.argval, str):
            self.aliases.pop(step.argval, None)
            if self.stack[-1].is_attribute:
                self.aliases[step.argval] = self.stack[-1]
        elif not step.opname.startswith(("POP_", "JUMP")):
            self.matched = _Operand() if step.opname.startswith("CALL") else self.matched
            for lookup, subject in zip(self.stack, self.stack[1:], strict=False):
                if lookup.is_lookup:
                    self._compare(subject, lookup)
        self._clear()

    def _compare(self, subject: _Operand, other: _Operand) -> None:
        if texts := _texts(other.value):
            found = Comparison(subject.name, subject.is_attribute, texts, self.place)
            self.uses.comparisons.append(found)

    def _clear(self) -> None:
        for operand in self.stack:
            if not operand.is_lookup:
                self.uses.others.update(_texts(operand.value))
        self.stack.clear()
