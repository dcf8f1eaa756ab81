"""Replay people of a run, one row each or one row an event."""

from collections.abc import Hashable, Iterable, Sequence
from enum import Enum

import numpy as np
import pandas as pd

from ...engines.arrays import Integers
from ...engines.blueprint import Blueprint, describe, show
from ...engines.lives import Lives, LogEntry
from ...engines.registry import MOST_PEOPLE, simulator_for
from ...model.errors import InputError, checked_count
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.outcomes import total_cost
from .strata import label_of

MOST_ROWS = 20_000_000


def _numbers(people: Iterable[int], strategies: int) -> Integers:
    if isinstance(people, range) and len(people) * strategies > MOST_ROWS:
        raise InputError(f"That is over {MOST_ROWS:,} lives. Ask for some, such as range(100_000).")
    if not isinstance(people, Iterable):
        raise InputError(f"Give people as numbers, such as [{people}] or range({people}).")
    numbers = np.array(list(people))
    if not numbers.size:
        raise InputError("No people were asked for.")
    for extreme in (numbers.min(), numbers.max()):
        checked_count("A person's number", np.asarray(extreme).item(), least=0, most=MOST_PEOPLE)
    return numbers.astype(np.int64)


def replay(
    model: AnyModel,
    strategies: Sequence[Strategy],
    engine: str,
    seed: int,
    people: Iterable[int],
    *,
    logs: bool,
) -> dict[str, Lives]:
    """These people's lives under each strategy."""
    numbers = _numbers(people, len(strategies))
    simulator = simulator_for(engine, Blueprint(model), strategies, seed)
    return {
        s.name: simulator.simulate(index, numbers, logs=logs) for index, s in enumerate(strategies)
    }


def individuals(
    model: AnyModel, strategies: Sequence[Strategy], engine: str, seed: int, people: Iterable[int]
) -> pd.DataFrame:
    """Attributes at entry and outcomes, indexed by strategy and person."""
    tables = {}
    by_strategy = replay(model, strategies, engine, seed, people, logs=False)
    for name, lives in by_strategy.items():
        entrants = pd.DataFrame(
            [{k: _cell(v) for k, v in (e or {}).items()} for e in lives.entrants]
        )
        attributes = entrants.iloc[lives.entered_as].reset_index(drop=True).infer_objects()
        attributes = attributes.rename(
            columns={column: f"{column} at entry" for column in lives.columns}
        )
        outcomes = pd.DataFrame(lives.values.T, columns=list(lives.columns))
        tables[name] = pd.concat([attributes, outcomes], axis=1).set_axis(lives.people)
    never_booked = {column: 0.0 for lives in by_strategy.values() for column in lives.columns}
    return pd.concat(tables, names=["strategy", "person"]).fillna(never_booked)


def _cell(value: Hashable) -> Hashable:
    return show(value) if isinstance(value, Enum) else value


def event_log(
    model: AnyModel, strategies: Sequence[Strategy], engine: str, seed: int, people: Iterable[int]
) -> pd.DataFrame:
    """What happened, at what age, with what choices and one-off cost, and the state after it."""
    return log_of(replay(model, strategies, engine, seed, people, logs=True))


def log_of(by_strategy: dict[str, Lives]) -> pd.DataFrame:
    """The logs of these lives, as a table."""
    rows = [
        (
            name,
            person,
            line.age,
            line.name,
            choices_in(line),
            describe(line.attributes),
            total_cost(line.booked),
        )
        for name, lives in by_strategy.items()
        for person, log in zip(lives.people.tolist(), lives.logs or (), strict=True)
        for line in log
    ]
    return pd.DataFrame(
        rows, columns=["strategy", "person", "age", "event", "choices", "state", "paid"]
    )


def choices_in(line: LogEntry) -> str:
    """The choices made in an event, in words."""
    return "; ".join(
        f"{name}: {label_of(option)}" for name, option in line.picks if name != "entrant"
    )
