"""Simulate the groups of an equity analysis, and say how noisy each of its figures is."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Self

import numpy as np
from attrs import frozen

from ...engines.arrays import Flags, Floats, Integers
from ...engines.cohort.variance import noise_of
from ...engines.lives import Simulator
from ...engines.parallel.blocks import each_block
from ...engines.prepared import Prepared
from ...engines.totals import Moments, Totals
from ..core.increments import difference
from ..core.rare_events import ENOUGH
from ..core.strata import Grouping, Key
from . import batches
from .batches import error_of, ratio
from .either_engine import OUTCOMES, outcomes_of, too_few_expected
from .inequality import measures
from .result import Heterogeneity
from .totals import exact_by_group, noise_by_group

MOST_BIAS = 0.5  # standard errors; an interval of 95% then still covers 92%
LINEAR = ("health", "net_health_benefit")


@frozen(eq=False)
class Sums:
    """What some people add up to, by batch; and the `powers` of their increments."""

    people: Floats
    outcomes: Floats  # then by outcome and strategy
    powers: Floats

    @classmethod
    def of(cls, values: Floats, people: Integers) -> Self:
        """From values by outcome, strategy and person."""
        counts, sums = (batches.by_batch(x, people) for x in (np.ones(people.size), values))
        return cls(counts, sums, batches.powers_by_pair(values))

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(
            self.people + other.people, self.outcomes + other.outcomes, self.powers + other.powers
        )

    def means(self) -> Floats:
        """Replicates, by outcome and strategy."""
        people = batches.replicated(self.people)
        return ratio(batches.replicated(self.outcomes), people[:, None, None])


@frozen(eq=False)
class Sample:
    """The same people under every strategy: `everyone`, and each group that was met."""

    totals: Totals
    everyone: Sums
    groups: Mapping[Key, Sums]

    @classmethod
    def of(cls, simulator: Simulator, grouping: Grouping, people: int, threads: int | None) -> Self:
        """Simulate them, in flat memory."""

        def work(block: Integers) -> tuple[Moments, dict[Key | None, Sums]]:
            lives = [simulator.simulate(s, block) for s in range(len(simulator.strategies))]
            values = outcomes_of(lives)
            kinds, kind_of = np.unique(lives[0].entered_as, return_inverse=True)
            places: dict[Key, int] = {}
            keys = (grouping.key(lives[0].entrants[kind]) for kind in kinds.tolist())
            group_of = np.array([places.setdefault(key, len(places)) for key in keys])[kind_of]
            return Moments.of(lives), {None: Sums.of(values, block)} | {
                key: Sums.of(values[..., group_of == place], block[group_of == place])
                for key, place in places.items()
            }

        parts = each_block(simulator, work, people, threads)
        moments, sums = next(parts)
        for more, part in parts:
            moments += more
            for key, each in part.items():
                sums[key] = sums[key] + each if key in sums else each
        groups = {key: each for key, each in sums.items() if key is not None}
        return cls(moments.totals(simulator.name), sums[None], groups)

    def by_group(self) -> dict[Key, tuple[float, Totals]]:
        """Each group's share and means."""
        people, engine = self.everyone.people.sum(), self.totals.engine
        return {
            key: (float(each.people.sum() / people), Totals(engine, OUTCOMES, each.means()[0], []))
            for key, each in self.groups.items()
        }


@frozen(eq=False)
class Support:
    """Which increments hang on too few events."""

    gains: Flags  # by strategy and group
    everyone: Flags  # by outcome and strategy
    pairs: Flags  # of strategies
    spread: Flags  # by strategy: whatever compares the groups

    @classmethod
    def of(
        cls, sample: Sample, found: Heterogeneity, prepared: Prepared, grouping: Grouping
    ) -> Self:
        """By the events that the cohort expects, or without one by those that were seen."""
        keys, names = [group.values for group in found._peopled()], found.overall.names
        sizes = np.array([sample.groups[key].people.sum() for key in keys])
        people, pairs = int(sizes.sum()), batches.too_few(sample.everyone.powers)
        few = {key: batches.too_few(sample.groups[key].powers)[:, 0] for key in keys}
        everyone, is_any_missing = pairs[:, 0].copy(), False
        if prepared.totals is not None:
            chains = prepared.chains
            everyone = too_few_expected(noise_of(chains, OUTCOMES), prepared.totals, names, people)
            noise = noise_by_group(chains, grouping)
            for key, (_, exact) in exact_by_group(chains, grouping).items():
                is_any_missing |= key not in keys
                few[key] = too_few_expected(noise[key], exact, names, people)
        gains = np.array([few[key][1] for key in keys]).T | (sizes < ENOUGH)
        everyone |= people < ENOUGH
        gains[0] = everyone[:, 0] = False
        # In a group large enough to have had many events, few only show that it gains little.
        due = np.outer(batches.events_in(sample.everyone.powers)[1, 0], sizes / people)
        spread = (gains & (due < ENOUGH)).any(axis=1) | everyone.any(axis=0)
        either = np.asarray(pairs.any(axis=0))
        either[0] = either[:, 0] = everyone.any(axis=0)
        return cls(gains, everyone, either, spread | is_any_missing | (sizes.min() < ENOUGH))


@frozen(eq=False)
class EquityNoise:
    """Replicates of the groups' shares, and of their figures by strategy and group."""

    shares: Floats
    figures: Mapping[str, Floats]
    support: Support
    totals: Mapping[str, Floats]  # by strategy: the `LINEAR` measures, which no tiny group upsets

    @classmethod
    def of(
        cls,
        sample: Sample,
        found: Heterogeneity,
        support: Support,
        wtp: float,
        borne: Sequence[float] | None,
        baseline: Sequence[float] | None,
    ) -> Self:
        """The shares, the baselines and the cost that displaces health all vary together."""
        groups = [sample.groups[group.values] for group in found._peopled()]
        people = np.stack([batches.replicated(group.people) for group in groups], axis=1)
        shares = ratio(people, people.sum(axis=1, keepdims=True))
        qalys = np.stack([group.means()[:, 1] for group in groups], axis=2)
        costs = sample.everyone.means()[:, 0, :, None]
        weights = np.ones_like(shares) if borne is None else ratio(np.array(borne), shares)
        gain = difference(qalys, qalys[:, :1])
        displaced = difference(costs, costs[:, :1]) / wtp * weights[:, None]
        start = qalys[:, :1] if baseline is None else np.array(baseline)
        figures = {"gain": gain, "opportunity_cost": displaced}
        figures |= {"net_health_benefit": gain - displaced, "health": start + gain - displaced}
        everyone = sample.everyone.means()
        worth = everyone[:, 1] - everyone[:, 0] / wtp
        benefit = difference(worth, worth[:, :1])
        before = everyone[:, 1, 0] if baseline is None else shares @ np.array(baseline)
        totals = {"health": before[:, None] + benefit, "net_health_benefit": benefit}
        return cls(shares, figures, support, totals)

    def group_errors(self) -> dict[str, Floats]:
        """Standard errors by strategy and group."""
        gains, costs = self.support.gains, self.support.everyone[0, :, None]
        blank = {"gain": gains, "opportunity_cost": costs}
        return {
            f"{column}_se": np.where(blank.get(column, gains | costs), np.nan, error_of(values))
            for column, values in self.figures.items()
        }

    def replicates(self, aversion: float) -> dict[str, Floats]:
        """Of each of the `measures`."""
        health = self.figures["health"]
        each = zip(np.where(health > 0, health, np.nan), self.shares, strict=True)
        rows = [measures(by_group, shares, aversion) for by_group, shares in each]
        return {column: np.array([row[column] for row in rows]) for column in rows[0]} | {
            **self.totals
        }

    def errors(self, aversion: float) -> dict[str, Floats]:
        """The standard errors of the `measures`, blank where they would mislead."""
        tied, replicates, errors = self._tied(), self.replicates(aversion), {}
        rounding = batches.ROUNDING * replicates["health"][0]
        for column, values in replicates.items():
            error, blank = error_of(values), self.support.everyone.any(axis=0)
            if column not in LINEAR:
                is_biased = abs(batches.bias_of(values)) > MOST_BIAS * error + rounding
                blank = self.support.spread | is_biased
            if column.endswith("gap"):
                blank = blank | tied | (tied[0] & (column == "delta_gap"))
            errors[f"{column}_se"] = np.where(blank, np.nan, error)
            if column not in ("health", "gap", "ede", "atkinson"):
                errors[f"{column}_se"][0] = 0.0
        return errors

    def _tied(self) -> Flags:
        """By strategy, whether noise picks the best or the worst group, and so inflates the gap."""
        tied = []
        for health in self.figures["health"].swapaxes(0, 1):
            ends = [int(health[0].argmin()), int(health[0].argmax())]
            gaps = health[:, :, None] - health[:, None, ends]
            is_fixed = error_of(gaps) <= batches.ROUNDING * health[0].max()
            tied.append(not (batches.is_clear(gaps) | is_fixed).all())
        return np.array(tied)

    def leader(self, column: str, aversion: float) -> tuple[int, int | None]:
        """The best strategy by one of the `measures`, and any that is within the noise of it."""
        unsure, spread = self.support.pairs, self.support.spread
        if column not in LINEAR:
            unsure = unsure | spread | spread[:, None]
        return batches.leader(self.replicates(aversion)[column], unsure)

    def notes(self, found: Heterogeneity, aversion: float) -> Iterator[str]:
        """Why any standard error is blank."""
        labels = np.array([group.label for group in found._peopled()])
        support, names = self.support, found.overall.names
        for index, name in enumerate(names):
            where = [f"the group ({label})" for label in labels[support.gains[index]]]
            where = where if len(where) <= 3 else [f"{len(where)} groups"]
            where = ["everyone together"] * bool(support.everyone[:, index].any()) + where
            where += ["the measures of inequality"] * bool(support.spread[index])
            if where:
                yield (
                    f"Under {name}, there are too few events for some standard errors, which are "
                    f"left blank: for {'; '.join(where)}. Simulate more people, unless it "
                    "cannot affect them."
                )
        if any(np.isnan(x[~support.spread]).any() for x in self.errors(aversion).values()):
            yield (
                "Some groups' health is too close to tell apart, and noise alone makes groups look "
                "unequal. A measure of inequality that this may distort has no standard error."
            )
