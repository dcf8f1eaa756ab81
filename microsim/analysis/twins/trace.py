"""Tell one person's life under each strategy."""

from collections import deque
from collections.abc import Sequence
from itertools import islice
from typing import Any, Literal

import attrs
import pandas as pd
from attrs import frozen

from ...engines.arrays import Integers
from ...engines.blueprint import Blueprint
from ...engines.parallel.blocks import each_block
from ...engines.registry import MOST_PEOPLE
from ...model.errors import InputError, checked_count, unknown
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.outcomes import TOTALS
from ..approximations import collect as caveats
from ..core.arguments import Strategies, blueprint_of, checked_size
from ..core.base import ModelResult
from ..core.increments import as_records
from ..core.individuals import log_of, replay
from ..core.provenance import Setup, plain
from .accumulator import EXAMPLES
from .analysis import USUAL_ENGINE, no_diagnosis, twin_simulator
from .pairs import OVERDIAGNOSED, diagnosis_column, paired

NEAR = 10  # lines ahead in which to look for the same event in another life


@frozen(eq=False, kw_only=True, repr=False)
class Trace(ModelResult):
    """One person's twins: their `log` of events, and their `totals` by strategy.

    If the person was searched for, `found` says what they are, and under which strategy.
    """

    person: int
    seed: int
    engine: str
    log: pd.DataFrame
    totals: pd.DataFrame
    found: str | None = None

    def summary(self) -> pd.DataFrame:
        """One row for each thing that happened, under each strategy."""
        return self.log.set_index("strategy")

    def side_by_side(self) -> pd.DataFrame:
        """The lives by age, one column a strategy. A row that all lives share is told in each."""
        waiting = {str(n): _told(lines) for n, lines in self.log.groupby("strategy", sort=False)}
        ages, rows = [], []
        while any(waiting.values()):
            # At one age, what only one life has (an invitation) comes before what they share.
            heads = [lines[0][:2] for lines in waiting.values() if lines]
            later = {line[:2] for lines in waiting.values() for line in islice(lines, 1, NEAR)}
            head = min(heads, key=lambda each: (each[0], each in later))
            ages.append(head[0])
            rows.append({n: q.popleft()[2] for n, q in waiting.items() if q and q[0][:2] == head})
        return pd.DataFrame(rows, pd.Index(ages, name="age"), self.totals.index).fillna("")

    def tables(self) -> dict[str, pd.DataFrame]:
        """The lives side by side, and their totals."""
        return {"side by side": self.side_by_side(), "totals": self.totals.rename_axis("strategy")}

    def to_json(self) -> dict[str, Any]:
        """What `microsim trace --json` prints."""
        strategies = as_records(self.totals)
        for row in strategies:
            lines = self.log[self.log["strategy"] == row["name"]].drop(columns="strategy")
            row["events"] = plain(lines.to_dict("records"))
        about = {
            "person": self.person,
            "seed": self.seed,
            "engine": self.engine,
            "found": self.found,
        }
        return {
            **attrs.asdict(self.setup),
            **about,
            "strategies": strategies,
            "warnings": list(self.warnings),
        }


def _told(lines: pd.DataFrame) -> deque[tuple[float, str, str]]:
    """Each line's age, event and words, which give the state only where it has changed."""
    told: deque[tuple[float, str, str]] = deque()
    before = ""
    for line in lines.to_dict("records"):
        words = line["event"] + f" ({line['choices']})" * bool(line["choices"])
        words += f" -> {line['state']}" * (line["state"] != before)
        told.append((round(line["age"], 9), line["event"], words))
        before = line["state"]
    return told


def trace(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    person: int = 0,
    find: Literal["helped", "harmed", "overdiagnosed"] | None = None,
    diagnosis: str | None = None,
    people: int | None = None,
    seed: int = 1,
    engine: Literal["agents", "compiled"] = "agents",
) -> Trace:
    """The life of one `person`, numbered from 0, as in any run with this seed.

    With `find`, it is the first person from that number on who is helped, harmed or overdiagnosed,
    as `twins` judges it. Up to 1,000,000 `people` are searched unless told, and the two lives told
    are those under the first strategy and under the one that made the difference.
    """
    blueprint = blueprint_of(model)
    chosen, found = blueprint.strategies(strategies), None
    person = checked_count("A person's number", person, least=0, most=MOST_PEOPLE)
    if find is not None:
        person, strategy = _search(blueprint, chosen, find, diagnosis, person, people, seed)
        chosen, found = (chosen[0], strategy), f"{find} under {strategy.name}"
    elif diagnosis is not None or people is not None:
        raise InputError(
            "diagnosis and people are for a search. Say whom to find, or leave them out."
        )
    if find is not None and len(blueprint.entrants) < len(blueprint.exact_entrants):
        engine = "compiled"  # on which the person was found, at a pooled age
    lives = replay(model, chosen, engine, seed, [person], logs=True)
    totals = {name: life.values[: len(TOTALS), 0] for name, life in lives.items()}
    return Trace(
        setup=Setup.of(model),
        person=person,
        seed=seed,
        engine=engine,
        log=log_of(lives).drop(columns="person"),
        totals=pd.DataFrame.from_dict(totals, orient="index", columns=list(TOTALS)),
        found=found,
        warnings=caveats.of_model(blueprint, chosen).warnings,
    )


def _search(
    blueprint: Blueprint,
    strategies: Sequence[Strategy],
    kind: str,
    diagnosis: str | None,
    start: int,
    people: int | None,
    seed: int,
) -> tuple[int, Strategy]:
    if kind not in EXAMPLES:
        raise unknown("kind of person called", kind, EXAMPLES)
    simulator, columns, *_ = twin_simulator(blueprint, strategies, USUAL_ENGINE, seed)
    people, _ = checked_size(simulator.name, people, None)
    column, candidates = diagnosis_column(columns, diagnosis)
    if kind == OVERDIAGNOSED and column is None:
        raise InputError(no_diagnosis(candidates))

    def work(block: Integers) -> list[tuple[int, int]]:
        each = paired(simulator, block + start, column if kind == OVERDIAGNOSED else None)
        return [
            (int(pairs.people[pairs.who[kind].argmax()]), index)
            for index, pairs in enumerate(each, start=1)
            if pairs.who[kind].any()
        ]

    for found in each_block(simulator, work, people):
        if found:
            person, index = min(found)
            return person, strategies[index]
    raise InputError(
        f"Of {people:,} people, none is {kind} against their twin under {strategies[0].name}. "
        "Search more people, or try another strategy."
    )
