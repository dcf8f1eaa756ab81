"""Set people's lives under a strategy beside their twins' under the reference."""

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen

from ...engines.arrays import Floats, Integers
from ...engines.lives import Lives, Simulator
from ...model.errors import unknown
from ...model.outcomes import COST, COUNT, LIFE_YEARS, QALYS

Chosen = np.typing.NDArray[np.bool_]
SAME = 1e-9  # QALYs or years: a smaller difference between twins is rounding
HELPED, HARMED, OVERDIAGNOSED, FOUND_EARLIER = "helped", "harmed", "overdiagnosed", "found earlier"
FOUND_LATER, PREVENTED, IN_ADDED_YEARS = "found later", "prevented", "in added years"
EITHER_LEAVES = "either leaves"


def diagnosis_column(columns: Sequence[str], name: str | None) -> tuple[str | None, list[str]]:
    """The column that counts a diagnosis, if it is named or clear; and the counts that could."""
    counts = [column.removeprefix(COUNT) for column in columns if column.startswith(COUNT)]
    if name is not None and name not in counts:
        raise unknown("count", name, counts)
    candidates = [name] if name is not None else [c for c in counts if c.endswith("diagnoses")]
    return (COUNT + candidates[0] if len(candidates) == 1 else None), candidates


def column_of(lives: Lives, column: str) -> Floats:
    """One outcome by person; zeros if nobody booked it."""
    if column not in lives.columns:
        return np.zeros(lives.people.size)
    row: Floats = lives.values[lives.columns.index(column)]
    return row


@frozen(eq=False)
class Pairs:
    """Some people under one strategy, against their twins. Every array is by person."""

    people: Integers
    gains: Floats  # in QALYs
    extra_costs: Floats
    lead_times: Floats  # of those who were found earlier only
    who: dict[str, Chosen]


def paired(simulator: Simulator, people: Integers, diagnosis: str | None) -> Iterator[Pairs]:
    """These people under each strategy but the first."""
    twins = simulator.simulate(0, people)
    for strategy in range(1, len(simulator.strategies)):
        lives = simulator.simulate(strategy, people)
        gains, costs, years = (
            column_of(lives, column) - column_of(twins, column)
            for column in (QALYS, COST, LIFE_YEARS)
        )
        gains[abs(gains) <= SAME] = 0.0
        who = {HELPED: gains > 0, HARMED: gains < 0, "untouched": gains == 0}
        who |= {"live longer": years > SAME, "die sooner": years < -SAME}
        who |= _reached(simulator, strategy, lives)
        if lives.leavers or twins.leavers:
            who[EITHER_LEAVES] = np.isin(people, lives.leavers + twins.leavers)
        lead_times = np.zeros(0)
        if diagnosis is not None:
            diagnosed = [column_of(each, diagnosis) > 0 for each in (twins, lives)]
            kinds, lead_times = _diagnoses(simulator, strategy, people, diagnosis, *diagnosed)
            who |= kinds
        yield Pairs(people, gains, costs, lead_times, who)


def _reached(simulator: Simulator, strategy: int, lives: Lives) -> dict[str, Chosen]:
    """Who was ever invited or screened. A programme without invitations reaches everyone."""
    blueprint, offered = simulator.blueprint, simulator.strategies[strategy].schedules()
    if not offered or not all(hasattr(blueprint.programmes[n], "attendance") for n in offered):
        return {"invited": np.ones(lives.people.size, bool)}
    return {
        kind: np.any([column_of(lives, f"{COUNT}{name} {count}") for name in offered], axis=0)
        for kind, count in (("invited", "invitations"), ("screened", "attendances"))
    }


def _diagnoses(
    simulator: Simulator, strategy: int, people: Integers, column: str, twin: Chosen, own: Chosen
) -> tuple[dict[str, Chosen], Floats]:
    ages = np.full((3, people.size), np.inf)
    if own.any():  # only the diagnosed are replayed for their ages
        ages[0, own] = _milestones(simulator, strategy, people[own], column)[0]
        ages[1:, own] = _milestones(simulator, 0, people[own], column)
    found, twin_found, twin_died = ages
    both, alone = own & twin, own & ~twin
    earlier = both & (found < twin_found - SAME)
    overdiagnosed = alone & (found < twin_died - SAME)
    who = {
        "diagnosed": own,
        "twin diagnosed": twin,
        FOUND_EARLIER: earlier,
        FOUND_LATER: both & (found > twin_found + SAME),
        OVERDIAGNOSED: overdiagnosed,
        IN_ADDED_YEARS: alone & ~overdiagnosed,
        PREVENTED: twin & ~own,
        "twin outlives the horizon": overdiagnosed & np.isinf(twin_died),
    }
    return who, twin_found[earlier] - found[earlier]


def _milestones(simulator: Simulator, strategy: int, people: Integers, column: str) -> Floats:
    """By person: the age at which a column is first booked, and the age at death; or infinity."""
    ages = [
        (
            next((line.age for line in log if line.booked.get(column, 0) > 0), np.inf),
            next((line.age for line in log if line.attributes is None), np.inf),
        )
        for log in simulator.simulate(strategy, people, logs=True).logs or ()
    ]
    return np.array(ages).T
