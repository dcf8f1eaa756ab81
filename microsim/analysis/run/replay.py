"""Live a simulation's people again on the model's own code, which tests the tables."""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from ...engines.agents.engine import Agents
from ...engines.blueprint import describe
from ...engines.hidden_randomness import no_other_randomness
from ...engines.lives import Lives, LogEntry, Simulator, spread
from ...model.errors import TooLargeError
from ...model.outcomes import in_order
from ..core.individuals import choices_in

SAME_TIME = 1e-6  # years
SAME_AMOUNT = 1e-7  # of a column's largest
PILOT = 2_000  # people, among whom a plain run looks for rare branches
MOST_LIVES, MOST_STEPS = 24, 1_200  # that it replays, over all strategies

Parting = tuple[float, str]


def agents_beside(compiled: Simulator) -> Agents:
    """The agents engine on the very same people, whose ages at entry may have been pooled."""
    blueprint = compiled.blueprint
    return Agents(blueprint.with_entrants(blueprint.entrants), compiled.strategies, compiled.seed)


def confirm_tables(compiled: Simulator, people: int) -> None:
    """Refuse tables on which a few people, those of the rarest branches first, live otherwise."""
    agents, strategies = agents_beside(compiled), compiled.strategies
    steps = agents.timeline_at(next(iter(agents.blueprint.entrants))).steps
    each = max(min(MOST_LIVES, MOST_STEPS // max(steps, 1)) // len(strategies), 1)
    for index, strategy in enumerate(strategies):
        met = compiled.simulate(index, np.arange(min(people, PILOT)), witnesses=True).witnesses
        rarest = sorted(set(met.values()), reverse=True)
        chosen = np.unique([*rarest, *range(each)][:each])
        with no_other_randomness(agents.blueprint.model):
            lives = [
                agents.live(index, *entrant, tell=True) for entrant in agents.with_ages(chosen)
            ]
        partings = differences(
            agents.gathered(chosen, lives), compiled.simulate(index, chosen, logs=True)
        )
        for person, parting in zip(chosen.tolist(), partings, strict=True):
            if parting is not None:
                raise TooLargeError(
                    f"The model's own code does not do what its tables say. Under {strategy.name}, "
                    f"person {person} {parting[1]} Keep all that changes in the person's declared "
                    "attributes; or use the agents engine, which needs no tables."
                )


def differences(agents: Lives, compiled: Lives) -> Iterator[Parting | None]:
    """Compare the same people's logs, and then their outcomes."""
    columns = in_order({*agents.columns, *compiled.columns})
    ours, theirs = (spread(lives.values, lives.columns, columns) for lives in (agents, compiled))
    is_off = ~(abs(ours - theirs) <= SAME_AMOUNT * abs(ours).max(axis=1, keepdims=True) + 1e-12)
    for position, logs in enumerate(zip(agents.logs or (), compiled.logs or (), strict=True)):
        parting = _log_parting(*logs)
        if parting is None and is_off[:, position].any():
            row = int(
                np.flatnonzero(is_off[:, position])[-1]
            )  # a category says more than the total
            parting = (
                np.inf,
                (
                    f"has the same events but not the same '{columns[row]}': "
                    f"{ours[row, position]:.8g} "
                    f"on agents and {theirs[row, position]:.8g} on compiled."
                ),
            )
        yield parting


def _log_parting(agents: list[LogEntry], compiled: list[LogEntry]) -> Parting | None:
    state = "entering"
    for ours, theirs in zip_longest(agents, compiled):
        if ours is None or theirs is None or not _is_same(ours, theirs):
            age = min(line.age for line in (ours, theirs) if line is not None)
            return age, (
                f"parts at age {age:.6g} in state ({state}): agents has {_told(ours)}, "
                f"and compiled has {_told(theirs)}."
            )
        state = describe(ours.attributes)
    return None


def _is_same(ours: LogEntry, theirs: LogEntry) -> bool:
    is_alike = (ours.name, ours.picks, ours.attributes) == (
        theirs.name,
        theirs.picks,
        theirs.attributes,
    )
    return is_alike and abs(ours.age - theirs.age) <= SAME_TIME


def _told(line: LogEntry | None) -> str:
    if line is None:
        return "nothing more"
    choices = f" [{choices_in(line)}]" if choices_in(line) else ""
    return f"'{line.name}'{choices} at {line.age:.6g}, leading to ({describe(line.attributes)})"
