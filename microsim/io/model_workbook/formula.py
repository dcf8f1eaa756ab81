"""Formulas in Excel's notation, over names. Only arithmetic and the listed functions can run."""

import ast
import operator
import re
from collections.abc import Callable, Collection
from functools import reduce
from typing import Any

import numpy as np
from attrs import field, frozen

from ...model.errors import InputError, ModelError, unknown
from ...model.units import Years

LONGEST, DEEPEST = 2_000, 50
Lookup = Callable[[str], Any]
Step = Callable[[Lookup], Any]

_TOKEN = re.compile(
    r'\s*(?:(?P<text>"[^"\\]*")|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(?P<percent>\s*%)?'
    r"|(?P<name>[^\W\d]\w*)|(?P<sign><>|<=|>=|[-+*/^(),<>=]))"
)
_TYPESET = str.maketrans({"–": "-", "−": "-", "×": "*", "≤": "<=", "≥": ">=", "“": '"', "”": '"'})
_SIGNS = {"^": "**", "=": "==", "<>": "!="}
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda top, bottom: top / bottom if np.all(bottom) else np.divide(top, bottom),
    ast.Pow: np.power,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def _whole_times(number: Any, divisor: Any) -> Any:
    """How often the divisor goes into the number. Five twelfths hold five, despite rounding."""
    ratio = np.divide(number, divisor)
    return np.floor(ratio + 1e-12 * abs(ratio))


def _remainder(number: Any, divisor: Any) -> Any:
    rest = np.subtract(number, divisor * _whole_times(number, divisor))
    rest = np.where(abs(rest) <= 1e-11 * abs(number), 0.0, rest)
    return rest if rest.ndim else Years(rest)


# Each with the least and most arguments that it takes.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int, int]] = {
    "if": (np.where, 3, 3),
    "and": (lambda *tests: 1.0 * reduce(np.logical_and, tests, True), 1, 99),
    "or": (lambda *tests: 1.0 * reduce(np.logical_or, tests, False), 1, 99),
    "not": (lambda test: 1.0 * (test == 0), 1, 1),
    "min": (lambda *values: reduce(np.minimum, values), 1, 99),
    "max": (lambda *values: reduce(np.maximum, values), 1, 99),
    "abs": (np.abs, 1, 1),
    "exp": (np.exp, 1, 1),
    "ln": (np.log, 1, 1),
    "sqrt": (np.sqrt, 1, 1),
    "power": (np.power, 2, 2),
    "mod": (_remainder, 2, 2),
    "int": (lambda number: _whole_times(number, 1), 1, 1),
}
_SEXES = ("female", "male")


@frozen(eq=False)
class Formula:
    """A checked formula, and the `place` that its errors name."""

    text: str
    place: str
    names: frozenset[str]
    _run: Step = field(repr=False)

    @property
    def bare_name(self) -> str | None:
        """The name, if the formula is nothing more."""
        name = self.text.strip("= ").lower()
        return name if name in self.names else None

    def times(self, factor: float) -> "Formula":
        """The formula in another unit. Dividing gives 7 per 1,000 the very float of 0.007."""
        if factor == 1:
            return self
        run, divisor = self._run, 1 / factor
        is_division = factor < 1 and abs(divisor - round(divisor)) < 1e-9
        return Formula(
            f"({self.text})*{factor:g}",
            self.place,
            self.names,
            (lambda look: run(look) / round(divisor))
            if is_division
            else lambda look: run(look) * factor,
        )

    def __call__(self, lookup: Lookup) -> Any:
        if not self.names:
            return self._checked(self._run(lookup))
        with np.errstate(all="ignore"):
            return self._checked(self._run(lookup))

    def _checked(self, value: Any) -> Any:
        if not (np.isfinite(value).all() if isinstance(value, np.ndarray) else abs(value) < np.inf):
            raise ModelError(f"The formula '{self.text}' has no finite value ({self.place}).")
        return value if isinstance(value, np.ndarray) and value.ndim else float(value)


def parse(cell: float | str, known: Collection[str], place: str) -> Formula:
    """A number or a formula. Names are taken in lower case, as Excel ignores case."""
    if not isinstance(cell, str):
        number = float(cell)
        return Formula(f"{cell:g}", place, frozenset(), lambda _: number)
    compiler = _Compiler(known)
    try:
        run = compiler.number(syntax_tree(cell), 0)
        formula = Formula(cell, place, frozenset(compiler.names), run)
        with np.errstate(all="ignore"):
            return formula if formula.names else parse(formula(float), known, place)
    except ModelError:
        raise
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def parse_call(cell: str, known: Collection[str], place: str) -> tuple[str, list[Formula]]:
    """`NAME(a, b)` as the name and its arguments."""
    try:
        call = syntax_tree(cell)
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
            raise InputError(f"Write a distribution, such as WEIBULL(shape, scale), not '{cell}'.")
        compilers = [_Compiler(known) for _ in call.args]
        runs = [c.number(argument, 1) for c, argument in zip(compilers, call.args, strict=True)]
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    parts = zip(compilers, runs, strict=True)
    return call.func.id[1:], [Formula(cell, place, frozenset(c.names), run) for c, run in parts]


def syntax_tree(text: str) -> ast.expr:
    """Respell a formula as Python, token by token, and let Python's parser find its structure."""
    if len(text) > LONGEST:
        raise InputError(f"The formula has {len(text):,} characters; the limit is {LONGEST:,}.")
    source = text.strip().removeprefix("=").translate(_TYPESET)
    if ";" in source:  # as Excel writes it where the comma is the decimal mark
        source = source.replace(",", ".").replace(";", ",")
    else:
        _refuse_comma_in_number(source)
    refuse_look_up(source)
    tokens, position = [], 0
    while match := _TOKEN.match(source, position):
        position = match.end()
        if match["number"]:
            tokens.append(repr(float(match["number"]) / (100 if match["percent"] else 1)))
        elif match["name"]:
            tokens.append(f"_{match['name'].lower()}")  # so that none is a Python keyword
        else:
            tokens.append(match["text"] or _SIGNS.get(match["sign"], match["sign"]))
    if source[position:].strip():
        raise InputError(
            f"The formula '{text}' cannot have '{source[position:].strip()[0]}' in it."
        )
    try:
        return ast.parse(" ".join(tokens), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(
            f"'{text[:80]}' is not a number or a formula. Check its brackets, write * for times, "
            "and use no spaces in names."
        ) from None


def refuse_look_up(text: str) -> None:
    """Name what to write for the functions that read a range of cells."""
    if match := re.search(r"\b([VHX]?LOOKUP|INDEX|MATCH|OFFSET)\s*\(", text, re.IGNORECASE):
        raise InputError(
            f"{match[1].upper()} cannot be used. For a figure by age, write the heading of its "
            "column on the sheet Tables, such as onset: the person's row is found for you."
        )


def _refuse_comma_in_number(source: str) -> None:
    """Among commas with a space after them, `MIN(1,500, x)` may well have two arguments."""
    calls: list[str] = []
    for match in (
        re.finditer(r"(\w*)\s*\(|\)|(?<![\w.])\d+(?=(,\d+))", source) if ", " in source else ()
    ):
        if match[0] == ")":
            calls = calls[:-1]
        elif match[2] is None:
            calls.append(match[1].lower() or "".join(calls[-1:]))
        elif calls and calls[-1] in ("min", "max", "and", "or"):
            raise InputError(
                f"'{match[0]}{match[2]}' could be one number or two. Write a number with a decimal "
                "point and no thousands separator; put a space after a comma between two."
            )


class _Compiler:
    def __init__(self, known: Collection[str]) -> None:
        self.known = known
        self.names: set[str] = set()

    def number(self, node: ast.expr, depth: int) -> Step:
        if depth > DEEPEST:
            raise InputError(
                f"The formula is nested over {DEEPEST} deep. Split it into parameters."
            )
        _refuse_ambiguous_power(node)
        match node:
            case ast.Constant(value=float(value)):
                return lambda _: value
            case ast.Name(id="_true" | "_false"):
                return lambda _: float(node.id == "_true")
            case ast.Name(id=name) if name != "_sex":
                return self._name(name[1:])
            case ast.UnaryOp(op=sign, operand=operand):
                inner, factor = self.number(operand, depth + 1), 1 - 2 * isinstance(sign, ast.USub)
                return lambda lookup: factor * inner(lookup)
            case ast.Compare(
                ast.Name(id="_sex"), [ast.Eq() | ast.NotEq() as test], [ast.Constant(str(sex))]
            ):
                if sex.lower() not in _SEXES:
                    raise unknown("sex", sex, _SEXES)
                return self._name(_SEXES[_SEXES.index(sex.lower()) ^ isinstance(test, ast.NotEq)])
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if (
                type(op) in _OPERATORS
            ):
                apply = _OPERATORS[type(op)]
                first, second = self.number(left, depth + 1), self.number(right, depth + 1)
                return lambda lookup: 1.0 * apply(first(lookup), second(lookup))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self._call(name[1:], [self.number(a, depth + 1) for a in arguments])
            case ast.Tuple():
                raise InputError("A comma is out of place. Write decimals with a point.")
            case ast.Compare(ops=[_, _, *_]):
                raise InputError("Write a range with AND, as in AND(age>=50, age<60).")
        raise InputError('Text has one use in a formula: sex="female" or sex="male".')

    def _name(self, name: str) -> Step:
        if name not in self.known:
            raise unknown("name", name, self.known)
        self.names.add(name)
        return lambda lookup: lookup(name)

    def _call(self, name: str, arguments: list[Step]) -> Step:
        if name not in _FUNCTIONS:
            raise unknown("function", name.upper(), map(str.upper, _FUNCTIONS))
        function, least, most = _FUNCTIONS[name]
        if not least <= len(arguments) <= most:
            raise InputError(
                f"{name.upper()} takes {least}{'' if least == most else ' or more'} "
                f"arguments, not {len(arguments)}."
            )
        if name != "if":
            return lambda lookup: function(*(argument(lookup) for argument in arguments))
        test, yes, no = arguments

        def choose(lookup: Lookup) -> Any:
            holds = test(lookup)
            if isinstance(holds, np.ndarray):
                return function(holds, yes(lookup), no(lookup))
            return (yes if holds else no)(lookup)

        return choose


def _refuse_ambiguous_power(node: ast.expr) -> None:
    """Excel reads -a^2 and a^b^c one way, and every textbook the other."""
    match node:
        case ast.UnaryOp(op=ast.USub(), operand=inner) | ast.BinOp(op=ast.Pow(), right=inner):
            is_power = isinstance(inner, ast.BinOp) and isinstance(inner.op, ast.Pow)
            if is_power and inner.end_col_offset == node.end_col_offset:
                raise InputError(
                    "-a^b and a^b^c can be read two ways. Add brackets: -(a^b), a^(b^c)."
                )
