"""Which of a model's states lead to which, and by what."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from attrs import frozen

from ...engines.blueprint import describe
from ...engines.tables.derive import derive
from ...engines.tables.tables import DEAD, Jump, Tables
from ...model.errors import unknown
from ...model.model import AnyModel
from ..core.arguments import Strategies, blueprint_of


@frozen
class Transitions:
    """The living states in the order found, those at entry, and the causes of each move.

    A move's target is None for death.
    """

    by: tuple[str, ...]
    states: tuple[str, ...]
    at_entry: frozenset[str]
    moves: dict[tuple[str, str | None], list[str]]


def transitions(
    model: AnyModel, strategies: Strategies = None, *, by: str | Sequence[str] | None = None
) -> Transitions:
    """The moves between states as told apart `by` some attributes; by default, the busiest one."""
    blueprint = blueprint_of(model)
    chosen = None if by is None else (by,) if isinstance(by, str) else tuple(by)
    for name in chosen or ():
        if name not in blueprint.label_names:
            raise unknown("attribute", name, blueprint.label_names)
    tables = list(derive(blueprint, blueprint.strategies(strategies)).values())
    if chosen is not None:
        return _collapse(tables, chosen)
    options = [(), *((name,) for name in blueprint.label_names)]
    return max((_collapse(tables, option) for option in options), key=_interest)


def _interest(found: Transitions) -> tuple[bool, int]:
    return len(found.states) <= 20, sum(target is not None for _, target in found.moves)


def _collapse(by_entry_age: Sequence[Tables], by: tuple[str, ...]) -> Transitions:
    states: dict[str, None] = {}
    at_entry: set[str] = set()
    moves: dict[tuple[str, str | None], dict[str, None]] = defaultdict(dict)
    for tables in by_entry_age:
        names = [_name(tables, state, by) for state in range(len(tables.rows))]
        entered = [names[state] for state in _targets(tables.entry) if state != DEAD]
        at_entry.update(entered)
        states |= dict.fromkeys(entered)
        for source, row in zip(names[1:], tables.rows[1:], strict=True):
            for jump in row.jumps():
                for state in _targets(jump):
                    target = None if state == DEAD else names[state]
                    if target != source:
                        moves[source, target][jump.response.name] = None
                        states |= {} if target is None else {target: None}
    return Transitions(
        by,
        tuple(states),
        frozenset(at_entry),
        {move: list(causes) for move, causes in moves.items()},
    )


def _targets(jump: Jump) -> Iterator[int]:
    return (jump.targets[b.change] for b in jump.response.branches if b.probability.any())


def _name(tables: Tables, state: int, by: tuple[str, ...]) -> str:
    attributes = tables.attributes(state)
    words = describe(None if attributes is None else {name: attributes[name] for name in by})
    return words or (f"not {by[0]}" if len(by) == 1 else "alive")
