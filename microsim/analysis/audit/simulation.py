"""Take the same people through the full model and each simplified one, and measure the noise."""

from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np
from attrs import frozen

from ...engines.arrays import Flags, Floats, Integers
from ...engines.cohort.variance import noise_of
from ...engines.lives import Lives, Occupancy, Simulator
from ...engines.parallel.blocks import each_block
from ...engines.totals import Moments, Totals
from ...model.errors import InputError
from ..core.standard_errors import NOISE, net_benefit_error
from ..subgroups.batches import powers, powers_by_pair, too_few
from ..subgroups.either_engine import OUTCOMES, outcomes_of, too_few_expected
from .full_model import FullModel, why_not


@frozen(eq=False)
class Noise:
    """One simplified model beside the full one, and which figures hang on too few events."""

    full: Totals
    simplified: Totals
    gaps: Totals  # each person's simplified figures less their full ones
    few: Flags  # by outcome, then (total or increment), then strategy
    few_between: tuple[Flags, Flags]  # in each model, by pair of strategies

    def errors(self, wtp: float | None) -> dict[str, Floats]:
        """The summary's standard errors by strategy, blank if they would mislead."""
        gaps, found = self.gaps, {}
        for way, prefix, errors in (1, "delta_", gaps.increment_errors), (0, "", gaps.errors):
            assert errors is not None
            for row, column in enumerate(OUTCOMES):
                found[f"bias_{prefix}{column}_se"] = np.where(
                    self.few[row, way], np.nan, errors[row]
                )
        if wtp is not None:
            paired = [net_benefit_error(gaps, wtp, s, 0) for s in range(self.few.shape[-1])]
            found["bias_delta_net_benefit_se"] = np.where(self.few[:, 1].any(0), np.nan, paired)
        return found

    def clouds_decision(self, wtp: float, full_best: int, simplified_best: int) -> bool:
        """Each model's best must clearly beat the other's; or, if they are one, all the rest."""
        both = {full_best, simplified_best}
        rivals = both if len(both) > 1 else set(range(self.few.shape[-1]))
        sides = (self.full, self.simplified), self.few_between, (full_best, simplified_best)
        for totals, few, best in zip(*sides, strict=True):
            cost, qalys = map(totals.mean, OUTCOMES)
            worth = wtp * qalys - cost
            for rival in rivals - {best}:
                error = net_benefit_error(totals, wtp, best, rival)
                if few[best, rival] or not worth[best] - worth[rival] > NOISE * error:
                    return True
        return False


def too_few_note(noise: Mapping[str, Noise]) -> Iterator[str]:
    """Why some standard errors are blank."""
    if names := ", ".join(f"'{name}'" for name, each in noise.items() if each.few.any()):
        yield (
            f"Some biases under {names} have no standard error: too few events told the models "
            "apart in cost or in QALYs, or none did. Simulate more people, unless the "
            "simplification cannot affect that figure."
        )


@frozen(eq=False)
class _Sums:
    """One model's lives, and how they differ from the full model's. Blocks of them add up."""

    own: Moments
    gaps: Moments
    gap_powers: Floats
    pair_powers: Floats

    @classmethod
    def of(cls, lives: list[Lives], full: Floats) -> Self:
        values = outcomes_of(lives)
        one, nowhere = lives[0], Occupancy((), np.zeros((0, 1)))
        gaps = (
            Lives(one.people, OUTCOMES, gap, nowhere, (), one.entered_as, None, {})
            for gap in (values - full).swapaxes(0, 1)
        )
        # Against this, what is left of a gap is the gap in the increment.
        shifted = full + (values - full)[:, :1]
        gap_powers = np.stack([powers(values, full), powers(values, shifted)], axis=2)
        return cls(Moments.of(lives), Moments.of(gaps), gap_powers, powers_by_pair(values))

    def __add__(self, other: "_Sums") -> "_Sums":
        return _Sums(
            self.own + other.own,
            self.gaps + other.gaps,
            self.gap_powers + other.gap_powers,
            self.pair_powers + other.pair_powers,
        )


def simulate(
    audited: FullModel, full: Simulator, simplified: Mapping[str, Simulator]
) -> tuple[Totals, dict[str, Noise], dict[str, str]]:
    """The full model's totals; each simplified one beside them; and why any proved invalid."""
    size, strategies = audited.size, range(len(audited.strategies))
    faults: dict[str, str] = {}

    def work(block: Integers) -> dict[str | None, _Sums | str]:
        lives = [full.simulate(s, block) for s in strategies]
        values = outcomes_of(lives)
        found: dict[str | None, _Sums | str] = {None: _Sums.of(lives, values)}
        for name, simulator in simplified.items():
            try:
                if name not in faults:
                    found[name] = _Sums.of(
                        [simulator.simulate(s, block) for s in strategies], values
                    )
            except InputError as error:  # without tables, a fault shows only when someone meets it
                found[name] = why_not(error)
        return found

    sums: dict[str | None, _Sums] = {}
    for part in each_block(full, work, size.people, size.threads):
        for name, each in part.items():
            if isinstance(each, str):
                faults.setdefault(str(name), each)
            else:
                sums[name] = sums[name] + each if name in sums else each
    totals, unseen = sums[None].own.totals(size.engine), _too_few_expected(audited)

    def noise(each: _Sums) -> Noise:
        few = too_few(each.gap_powers)
        few[:, 1] |= unseen
        few[:, 1, 0] = False  # the reference's increments are 0 by definition
        first, second = (np.logical_or(*too_few(x.pair_powers)) for x in (sums[None], each))
        first[0] = first[:, 0] = first[0] | unseen.any(axis=0)
        own, gaps = each.own.totals(size.engine), each.gaps.totals(size.engine)
        return Noise(totals, own, gaps, few, (first, second))

    return totals, {name: noise(sums[name]) for name in simplified if name not in faults}, faults


def _too_few_expected(audited: FullModel) -> Flags:
    """By outcome and strategy. A cohort also knows of events that nobody met."""
    names, exact = [strategy.name for strategy in audited.strategies], audited.prepared.totals
    if exact is None:
        return np.zeros((len(OUTCOMES), len(names)), bool)
    return too_few_expected(noise_of(audited.chains, OUTCOMES), exact, names, audited.size.people)
