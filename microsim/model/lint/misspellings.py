"""Text that a model compares a person's attribute with, and that the attribute can never be."""

import re
import typing
from collections.abc import Collection, Hashable, Iterator, Mapping
from difflib import get_close_matches
from enum import Enum
from itertools import product

import attrs

from ..interventions.attendance import TYPES
from ..model import AnyModel
from ..person import CLOCK
from .text_uses import Comparison, TextUses, text_uses

Taken = Mapping[str, Collection[Hashable]]  # by attribute, the values that people were seen with
_NUMBERING = re.compile(r"\d+|(?<![a-z])(?:[ivx]+[abc]?|[a-z])(?![a-z])")


def misspellings(
    model: AnyModel, person_type: type, taken: Taken, listed: Collection[Hashable]
) -> list[str]:
    """A warning for each. `listed` are the states that the model's tests have sensitivities for."""
    uses, fields = text_uses(model, person_type), attrs.fields(person_type)
    for field in fields:
        uses.others.update(text for text in typing.get_args(field.type) if isinstance(text, str))
        if CLOCK in field.metadata and (clock := field.metadata[CLOCK]).during:
            place = f"the clock '{field.name}'"
            uses.comparisons.append(Comparison(clock.of, True, _plain(clock.during), place))
    values = {name: _possible(seen) for name, seen in {**taken, "attendance": TYPES}.items()}
    keys = [
        *uses.keys,
        *[Comparison(None, False, _plain(listed), "a test's sensitivities")] * bool(listed),
    ]
    found = [
        *(pair for each in uses.comparisons for pair in _in_comparison(each, values, uses)),
        *(pair for each in keys for pair in _among_keys(each, values, each not in uses.keys)),
        *_strays(values, uses),
        *(pair for each in uses.comparisons for pair in _other_kind(each, taken)),
    ]
    return list(dict(reversed(found)).values())[::-1]


def _plain(values: Collection[Hashable]) -> tuple[str, ...]:
    return tuple(sorted(v for v in values if isinstance(v, str) and not isinstance(v, Enum)))


def _possible(seen: Collection[Hashable]) -> list[Hashable]:
    kinds = {type(value) for value in seen if isinstance(value, Enum)}
    return [member for kind in kinds for member in kind] or list(_plain(seen))


def _text(value: Hashable) -> str:
    if not isinstance(value, Enum):
        return str(value)
    return value.value if isinstance(value.value, str) else value.name.lower()


def _written(value: Hashable) -> str:
    return f"{type(value).__name__}.{value.name}" if isinstance(value, Enum) else repr(value)


def _in_comparison(
    found: Comparison, values: Mapping[str, list[Hashable]], uses: TextUses
) -> Iterator[tuple[str, str]]:
    members = values.get(found.subject or "", [])
    if members and isinstance(members[0], Enum) and not any(t in members for t in found.texts):
        for text in found.texts:
            if found.is_attribute or text not in uses.others:
                yield (
                    text,
                    _never(found, str(found.subject), text, _nearest(text, members), members),
                )
        return
    if members or not found.is_attribute:
        for name, possible in ({str(found.subject): members} if members else values).items():
            for text in found.texts:
                is_valid = text in uses.others or any(text in each for each in values.values())
                meant = next((v for v in possible if is_slip(text, _text(v))), None)
                if meant is not None and meant not in found.texts and not is_valid:
                    yield text, _never(found, name, text, meant, ())


def _among_keys(
    found: Comparison, values: Mapping[str, list[Hashable]], are_states: bool
) -> Iterator[tuple[str, str]]:
    """A stray key, beside others that are right, for a value that has no key."""
    for name, possible in values.items():
        if are_states or any(text in possible for text in found.texts):
            for text in (text for text in found.texts if text not in possible):
                for meant in possible:
                    if meant not in found.texts and is_slip(text, _text(meant)):
                        yield text, _never(found, name, text, meant, ())


def _strays(values: Mapping[str, list[Hashable]], uses: TextUses) -> Iterator[tuple[str, str]]:
    """A value that is assigned and never looked for, and is spelt nearly as one that is."""
    sought = {text for each in uses.comparisons for text in each.texts}
    for name, possible in values.items():
        wanted = {t for each in uses.comparisons if each.subject == name for t in each.texts}
        texts = _plain(possible)[:200]
        for stray, meant in product(texts, sorted(wanted | sought & {*texts})):
            is_assigned = meant in texts or meant in uses.others
            if is_assigned and stray not in sought and is_slip(stray, meant):
                yield (
                    stray,
                    (
                        f"The model sets {name} to '{stray}', but only looks for '{meant}'. If "
                        "they are one state, spell them alike; an enum rules such slips out."
                    ),
                )


def _other_kind(found: Comparison, taken: Taken) -> Iterator[tuple[str, str]]:
    """Text that is compared with a number, or looked for among what a tuple holds."""
    name = found.subject if found.is_attribute else None
    seen = taken.get(name or "", ())
    held = [part for value in seen if isinstance(value, tuple) for part in _plain(value)]
    for text in found.texts if seen else ():
        if all(type(value) in (bool, int, float, type(None)) for value in seen):
            if meant := [value for value in seen if value is not None and _is_quoted(value, text)]:
                yield text, _never(found, str(name), text, None, meant)
        elif text not in held and (near := [part for part in held if is_slip(text, part)]):
            yield text, _never(found, f"a part of {name}", text, near[0], ())


def _is_quoted(value: object, text: str) -> bool:
    """Whether the text is this number or switch, in quotes."""
    return text.strip().lower() in (str(value).lower(), str(value).removesuffix(".0"))


def _nearest(text: str, members: list[Hashable]) -> Hashable | None:
    by_text = {_text(member).lower(): member for member in members}
    begun = [each for each in by_text if each.startswith(text.lower())]
    close = begun if len(begun) == 1 else get_close_matches(text.lower(), by_text, n=1)
    return by_text[close[0]] if close else None


def _never(
    found: Comparison, name: str, text: str, meant: Hashable | None, members: Collection[Hashable]
) -> str:
    remedy = f"Write one of: {', '.join(map(_written, members))}."
    return (
        f"In {found.place} the model looks for '{text}', which {name} never is, so what hangs on "
        f"it never happens. {remedy if meant is None else f'Did you mean {_written(meant)}?'}"
    )


def is_slip(text: str, meant: str) -> bool:
    """Whether one is a mistyping of the other, and not its sibling, as stages 2 and 3 are."""
    first, second = (re.sub(r"[\s_-]", "", each.casefold()) for each in (text, meant))
    if first == second:
        return text != meant
    numbering = [
        _NUMBERING.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", t).lower()) for t in (text, meant)
    ]
    shorter, longer = sorted((first, second), key=len)
    if numbering[0] != numbering[1] or len(longer) < 4:
        return False
    start = next(
        (k for k, (a, b) in enumerate(zip(shorter, longer, strict=False)) if a != b), len(shorter)
    )
    short, long = shorter[start:], longer[start:]
    is_swapped = len(long) > 1 and short == long[1] + long[0] + long[2:]
    return short == long[1:] or (len(short) == len(long) and short[1:] == long[1:]) or is_swapped
