"""Take the same people through every pattern and strategy, and say how noisy each figure is."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from attrs import frozen

from ...engines.arrays import Flags, Floats, Integers
from ...engines.blueprint import Blueprint
from ...engines.cohort.variance import noise_of
from ...engines.lives import Simulator
from ...engines.parallel.blocks import each_block
from ...engines.prepared import Prepared
from ...engines.registry import simulator_for
from ...engines.totals import Moments, Totals
from ..core.rare_events import ENOUGH
from ..subgroups import batches
from ..subgroups.batches import error_of, is_clear
from ..subgroups.either_engine import OUTCOMES, booked, outcomes_of, too_few_expected
from .patterns import Pattern
from .sweep import Sweep, added, derived, figures_of


@frozen(eq=False)
class Sample:
    """Replicates of the means, and which increments hang on too few events."""

    totals: Totals  # as modelled
    means: Floats  # then by pattern, mean and strategy
    never: Floats  # then by strategy
    few: Flags  # by outcome, pattern and pair of strategies
    few_changes: Flags  # against the model as it is: by outcome, pattern and strategy
    few_gains: Flags  # the same for the gain over the reference, in QALYs
    changes_uninvited: Flags  # by pattern

    @classmethod
    def of(
        cls,
        sweep: Sweep,
        patterns: Sequence[Pattern],
        prepared: Prepared,
        simulator: Simulator,
        people: int,
        threads: int | None,
    ) -> Self:
        """`prepared` and `simulator` are the first pattern's. Their last strategy is `NOTHING`."""
        simulators, expected = [simulator], [_too_few_expected(prepared, people)]
        engine, strategies, seed = simulator.name, simulator.strategies, simulator.seed
        for blueprint in (Blueprint(pattern.model) for pattern in patterns[1:]):
            if prepared.chains:
                each = Prepared(blueprint, strategies)
                simulators.append(each.simulator(engine, seed))
                expected.append(_too_few_expected(each, people))
            else:
                simulators.append(simulator_for(engine, blueprint, strategies, seed))
        parts = each_block(simulator, lambda b: _block(sweep, simulators, b), people, threads)
        moments, sums = next(parts)
        for more, part in parts:
            moments, sums = moments + more, [a + b for a, b in zip(sums, part, strict=True)]
        counted, never, means, pairs, changes, gains, moved = sums
        few = batches.too_few(pairs)
        for place, flags in enumerate(expected):
            if flags is not None:  # the cohort also knows of events that nobody met
                flags = flags[:, : len(sweep.strategies)] | (people < ENOUGH)
                few[:, place, 0] = few[:, place, :, 0] = flags
        size = batches.replicated(counted)
        return cls(
            moments.totals(engine),
            batches.ratio(batches.replicated(means), size[:, None, None, None]),
            batches.ratio(batches.replicated(never), size[:, None]),
            few,
            batches.too_few(changes),
            batches.too_few(gains)[1],
            moved > 0,
        )

    def errors(self, wtp: float | None) -> dict[str, Floats]:
        """The summary's standard errors by pattern and strategy, blank if they would mislead."""
        figures = figures_of(self.means)
        costs, qalys = self.few[:, :, 0, 1:]
        # A ratio has no standard error unless what it is divided by is clearly not 0.
        unclear = qalys | ~is_clear(figures["delta_qalys"])
        changes = self.few_gains[:, 1:].copy()
        changes[0] = False
        blank = {
            "delta_cost": costs,
            "delta_qalys": qalys,
            "delta_net_benefit": costs | qalys,
            "icer_vs_reference": costs | unclear,
            "qalys_vs_modelled": changes | qalys | unclear[0],
        }
        for among in ("invited", "screened"):
            scarce = ~(figures[among][0] * (self.totals.people or 0) >= ENOUGH)
            blank[f"delta_cost_per_{among}"] = costs | scarce
            blank[f"delta_qalys_per_{among}"] = qalys | scarce
        figures |= derived(figures, wtp)
        return {
            f"{column}_se": np.where(blank[column], np.nan, error_of(values))
            for column, values in figures.items()
            if column in blank
        }

    def outreach_errors(self, wtp: float | None) -> dict[str, Floats]:
        """The same for what each pattern adds to the model as it is."""
        few = self.few[:, :, 0, 1:]
        costs, qalys = self.few_changes[..., 1:] | few
        blank = {"never_attend": np.False_, "added_cost": costs, "added_qalys": qalys}
        return {
            f"{column}_se": np.where(blank.get(column, costs | qalys), np.nan, error_of(values))
            for column, values in added(figures_of(self.means), self.never, wtp).items()
        }

    def rivals(self, wtp: float) -> list[int | None]:
        """By pattern, any strategy that is within the noise of the best."""
        worth = wtp * self.means[:, :, 1] - self.means[:, :, 0]
        unsure = self.few[0] | self.few[1]
        return [batches.leader(worth[:, place], each)[1] for place, each in enumerate(unsure)]


def _too_few_expected(prepared: Prepared, people: int) -> Flags | None:
    if prepared.totals is None:
        return None
    names = [strategy.name for strategy in prepared.strategies]
    return too_few_expected(noise_of(prepared.chains, OUTCOMES), prepared.totals, names, people)


def _block(
    sweep: Sweep, simulators: Sequence[Simulator], block: Integers
) -> tuple[Moments, list[Floats]]:
    """One block under every pattern, holding the lives of one pattern at a time."""
    size, means, pairs, changes, gains, moved = len(sweep.strategies), [], [], [], [], []
    # A strategy that offers nothing saves living those lives again.
    idle = next(k for k, s in enumerate(simulators[0].strategies) if not s.schedules())
    for place, simulator in enumerate(simulators):
        lives = [simulator.simulate(s, block) for s in range(max(size, idle + 1))]
        outcomes = outcomes_of(lives)
        alone, values = outcomes[:, idle], outcomes[:, :size]
        if not place:
            moments = Moments.of([*lives[:size], lives[idle]])
            kinds, kind_of = np.unique(lives[0].entered_as, return_inverse=True)
            never = sweep.never_attends(lives[0].entrants[kind] for kind in kinds)[kind_of].T
            modelled, untouched = values, alone
        counts = np.array([[booked(x, *each) for x in lives[:size]] for each in sweep.counts()])
        means.append(batches.by_batch(np.concatenate([values, counts > 0, counts]), block))
        pairs.append(batches.powers_by_pair(values))
        changes.append(batches.powers(values, modelled))
        gains.append(batches.powers(values, modelled + (values - modelled)[:, :1]))
        moved.append(not np.allclose(alone, untouched, batches.ROUNDING))
    people = [batches.by_batch(each, block) for each in (np.ones(block.size), never)]
    powers = [np.stack(each, axis=2) for each in (pairs, changes, gains)]
    return moments, [*people, np.stack(means, axis=1), *powers, np.array(moved, float)]
