"""The cross-check: agents against compiled, life by life; compiled against the cohort."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd
from attrs import frozen
from tqdm import tqdm

from ...engines.cohort.engine import totals_of
from ...engines.cohort.variance import noise_of
from ...engines.lives import Simulator
from ...engines.prepared import Prepared
from ...engines.totals import Totals
from ...model.errors import checked_count
from ...model.model import AnyModel
from ..core.arguments import Strategies, blueprint_of, checked_size
from ..core.base import ModelResult
from ..core.provenance import Setup, plain
from ..core.result import Agreement
from ..run.agreement import agreement
from ..run.analysis import exact_result
from ..run.collect import gather
from ..run.replay import Parting, agents_beside, differences


@frozen(eq=False, kw_only=True, repr=False)
class Check(ModelResult):
    """What `check` found."""

    people: int
    seed: int
    sample: int  # people replayed at random under each strategy
    compared: int  # lives replayed in all
    different: int
    first_difference: str | None
    agreement: Agreement

    @property
    def agree(self) -> bool:
        """False only on a real disagreement."""
        return not self.different and self.agreement.agree

    def summary(self) -> pd.DataFrame:
        """One row for each figure compared with the cohort's."""
        rows = [attrs.asdict(comparison) for comparison in self.agreement.comparisons]
        return (
            pd.DataFrame(rows).astype({"se": float, "z": float}).set_index(["strategy", "outcome"])
        )

    def verdict(self) -> str:
        """On a failure, where the engines part. On a pass, what could have gone unseen."""
        if self.different:
            lives = (
                f"agents and compiled DIFFER in {self.different:,} of {self.compared:,} lives. "
                f"{self.first_difference}"
            )
        else:
            lives = (
                f"agents and compiled gave identical lives, all {self.compared:,} of them: a "
                "sample, and someone for every event and branch that the big run met.\n"
                "A branch missing from the tables would have shown (19 times in 20) if 1 person "
                f"in {max(self.sample // 3, 1):,} takes it."
            )
        more = list(self._power()) if self.agree else self.agreement.partings()[1:4]
        return "\n".join([lives, self.agreement.verdict(), *more])

    def _power(self) -> Iterator[str]:
        table = self.summary()["detectable_bias"].dropna().groupby("outcome").max()
        for prefix, what in (("", "total"), ("delta_", "increment")):
            if f"{prefix}cost" in table and f"{prefix}qalys" in table:
                yield (
                    f"It would have caught (9 times in 10) a bias in any {what} of "
                    f"{self.setup.currency}{table[f'{prefix}cost']:,.2f} or "
                    f"{table[f'{prefix}qalys']:.2g} QALYs."
                )

    def to_json(self) -> dict[str, Any]:
        """What `microsim check --json` prints."""
        own = {
            "engine": "compiled",
            "people": self.people,
            "seed": self.seed,
            "agree": self.agree,
            "verdict": self.verdict(),
            "identical_lives": {"compared": self.compared, "different": self.different},
            "comparisons": [plain(attrs.asdict(c)) for c in self.agreement.comparisons],
        }
        return self._json_with(own)

    def _conclusions(self) -> list[str | None]:
        return [self.verdict()]


def check(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    people: int | None = None,
    sample: int = 1_000,
    seed: int = 1,
    threads: int | None = None,
) -> Check:
    """Cross-check the three engines, with a false-alarm rate of at most 1 in 1,000.

    `compiled` simulates `people` (default 1,000,000), and is compared with `cohort` on totals,
    increments, counts and occupancy. `agents` replays a `sample` of them under each strategy, plus
    someone for each event and branch that was met, and must give the very same lives.
    """
    blueprint = blueprint_of(model)
    chosen = blueprint.strategies(strategies)
    people, threads = checked_size("compiled", people, threads)
    sample = min(checked_count("sample", sample), people)
    prepared = Prepared(blueprint, chosen)
    prepared.require("cohort")
    chains, exact = prepared.chains, totals_of(prepared.chains)
    base = exact_result(chains, chosen, exact)
    compiled = prepared.simulator("compiled", seed)
    simulated = gather(compiled, people, threads, exact, witnesses=True).totals(compiled.name)
    partings = list(_replay(compiled, agents_beside(compiled), simulated, sample))
    different = sorted(parting for parting in partings if parting is not None)
    verdict = agreement(blueprint, base.names, exact, simulated, noise_of(chains, exact.columns))
    return Check(
        setup=Setup.of(model),
        people=people,
        seed=seed,
        sample=sample,
        compared=len(partings),
        different=len(different),
        first_difference=different[0][1] if different else None,
        agreement=attrs.evolve(verdict, is_qualified=bool(base.warnings)),
        notes=base.notes,
        warnings=base.warnings,
    )


def _replay(
    compiled: Simulator, agents: Simulator, big_run: Totals, sample: int
) -> Iterator[Parting | None]:
    """For each life replayed: None if the engines match, or else the age and how they part."""
    strategies = tqdm(
        compiled.strategies, "agents", unit=" strategies", disable=None, delay=0.5, leave=False
    )
    for index, strategy in enumerate(strategies):
        witnesses = [who for (under, _), who in big_run.witnesses.items() if under == index]
        # People's numbers carry no meaning, so the first ones are a random sample.
        people = np.union1d(np.arange(sample), np.array(witnesses, np.int64))
        ours, theirs = (engine.simulate(index, people, logs=True) for engine in (agents, compiled))
        for person, parting in zip(people.tolist(), differences(ours, theirs), strict=True):
            yield parting and (parting[0], f"Under {strategy.name}, person {person} {parting[1]}")
