"""The options that settle what a file leaves open."""

import io
from collections.abc import Iterable, Mapping

from attrs import field, frozen

from ...model.errors import InputError

_DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _decimal(mark: str | None) -> str | None:
    if mark is None:
        return None
    if mark.lower() not in _DECIMALS:
        raise InputError(f"The decimal mark is '.' or ',', not {mark!r}.")
    return _DECIMALS[mark.lower()]


def _separator(name: str | None) -> str | None:
    if name is None:
        return None
    mark = _SEPARATORS.get(name.lower(), name)
    if len(mark) != 1 or mark in '"\r\n':
        raise InputError(f"The separator is one character, 'tab' or 'space', not {name!r}.")
    return mark


def _encoding(name: str | None) -> str | None:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding="utf-8" if name is None else name)
    except LookupError:
        raise InputError(
            f"There is no encoding {name!r}. Usual ones are utf-8, cp1252, cp1250 and utf-16."
        ) from None
    return name


def _year(year: int | str | None) -> str | None:
    return None if year is None else str(year)


def _columns(
    given: Mapping[str, str] | Iterable[str | tuple[str, str]],
) -> tuple[tuple[str, str], ...]:
    pairs = []
    for each in given.items() if isinstance(given, Mapping) else given:
        role, name = each.partition("=")[::2] if isinstance(each, str) else each
        if not (role.strip() and name.strip()):
            raise InputError(f"Name a column as ROLE=NAME, such as age=Alder, not {each!r}.")
        pairs.append((role.strip(), name.strip()))
    return tuple(pairs)


@frozen(kw_only=True)
class Layout:
    """How to read a file, where it cannot tell us itself. Every reader takes one.

    `sheet` names a workbook's sheet, `decimal` is `"."` or `","`, `encoding` is a name such as
    `"cp1250"`, and `separator` is a character, `"tab"` or `"space"`. `columns` says which heading
    plays which role, as `{"age": "Alder"}` or `["age=Alder"]`. `year` picks one of several years.
    """

    sheet: str | None = None
    decimal: str | None = field(default=None, converter=_decimal)
    encoding: str | None = field(default=None, converter=_encoding)
    separator: str | None = field(default=None, converter=_separator)
    columns: tuple[tuple[str, str], ...] = field(default=(), converter=_columns)
    year: str | None = field(default=None, converter=_year)
