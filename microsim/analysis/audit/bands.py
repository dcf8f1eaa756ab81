"""The simplification that a continuous trait takes only a few values."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any

import attrs
import numpy as np

from ...engines.blueprint import Blueprint
from ...engines.lives import Simulator
from ...model.model import AnyModel
from ...model.person import Drawable, Person
from ...model.waits.base import Wait
from .full_model import DoesNotApplyError, FullModel

BANDS = 5
# Through these a draw is moved, to see what follows it. A trait may vary in a tail alone.
TAIL = np.geomspace(1e-5, 0.05, 80)
QUANTILES = (*((np.arange(100) + 0.5) / 100).tolist(), *TAIL.tolist(), *(1 - TAIL).tolist())
MOST_FORCED = 20  # draws in one person, so that drawing again until a number will do has an end
WITNESSES = 5  # people in whom that is done
MOST_ENTRANTS = 20_000  # among whom draws are looked for


def in_bands(audited: FullModel) -> Blueprint:
    """Each trait drawn in enter() takes the middle of its fifth of people: the 10th, 30th, 50th,
    70th or 90th centile, given what was drawn before it. So the tails are lost. A trait is a draw
    that gives an attribute of the person, or of a lesion, more than five values. Never banded are
    draws from waits and those that only time an action, which a cohort keeps as risks; and all
    draws after entry, such as measurement errors, which it keeps as probabilities."""
    traits = _traits(audited)
    if not traits:
        raise DoesNotApplyError(
            "Nothing drawn in enter(), other than from a wait, gives an attribute more than five "
            "values. Waiting times and later draws are not banded."
        )
    return _Banded(audited.model, traits)


def what_was_banded(blueprint: Blueprint) -> str:
    """The draws by name, once the banded model has been run."""
    assert isinstance(blueprint, _Banded)
    banded = ", ".join(f"'{name}'" for name in sorted(blueprint.traits))
    rest = ", ".join(
        f"'{name}'" + " after entry" * (name in blueprint.traits)
        for name in sorted(blueprint.drawn_names)
    )
    return f"Put in bands at entry: {banded}." + f" Left as drawn: {rest}." * bool(rest)


class _Banded(Blueprint):
    """Everyone stays in the fifth that they drew, so they can be paired with the full model."""

    def __init__(self, model: AnyModel, traits: set[str]) -> None:
        super().__init__(model)
        self.traits = traits

    def drawn(
        self, name: str, distribution: Drawable, uniform: Callable[[], float], at_entry: bool
    ) -> Any:
        if name in self.traits and _may_be_banded(distribution, at_entry):
            return distribution._drawn(lambda: (int(uniform() * BANDS) + 0.5) / BANDS)
        return super().drawn(name, distribution, uniform, at_entry)


def _may_be_banded(distribution: Drawable, at_entry: bool) -> bool:
    return at_entry and not isinstance(distribution, Wait)


def _traits(audited: FullModel) -> set[str]:
    """The draws that attributes follow. Its distribution does not say what a number is for."""
    entry = _EntryOnly(audited.model.with_values(correction="start"))
    simulator = audited.simulator(entry)
    simulator.simulate(0, np.arange(1))  # an engine may begin by rehearsing other people
    drawers: dict[str, list[int]] = defaultdict(list)
    people = np.arange(min(audited.size.people, MOST_ENTRANTS))
    for block in np.array_split(people, -(-people.size // simulator.block_size)):
        for person, log in zip(
            block, simulator.simulate(0, block, logs=True).logs or (), strict=True
        ):
            for name in {getattr(name, "base", name) for name, _ in log[0].picks}:
                drawers[name].append(person)
    return {
        name
        for name in sorted(entry.drawn_names & set(drawers))
        if any(_is_followed(simulator, entry, name, who) for who in drawers[name][:WITNESSES])
    }


def _is_followed(simulator: Simulator, entry: "_EntryOnly", name: str, person: int) -> bool:
    entry.values.clear()
    for quantile in QUANTILES:
        entry.forced[name] = [quantile] * MOST_FORCED
        simulator.entered(np.array([person]))
        entry.forced.clear()
        if any(len(values) > BANDS for values in entry.values.values()):
            return True
    return False


class _EntryOnly(Blueprint):
    """People enter and are followed no further. A draw can be `forced` to a quantile."""

    def __init__(self, model: AnyModel) -> None:
        super().__init__(model)
        self.forced: dict[str, list[float]] = {}
        self.values: dict[Hashable, set[Hashable]] = defaultdict(set)  # taken meanwhile

    def follow_up(self, entry_age: float, horizon: float) -> float:
        return 0.0

    def drawn(
        self, name: str, distribution: Drawable, uniform: Callable[[], float], at_entry: bool
    ) -> Any:
        if not _may_be_banded(distribution, at_entry):
            return distribution._drawn(uniform)
        if not self.forced.get(name):
            return super().drawn(name, distribution, uniform, at_entry)
        quantile = self.forced[name].pop()
        return super().drawn(name, distribution, lambda: quantile, at_entry)

    def enter(self, person: Person, age: float) -> None:
        super().enter(person, age)
        if not self.forced:
            return
        for name in self.defaults:
            self.values[name].add(getattr(person, name))
        for name in self.lesions:
            self.values[name].add(len(getattr(person, name)))
            for lesion in getattr(person, name):
                for field in attrs.fields(type(lesion)):
                    if not field.name.startswith("_"):
                        value = repr(getattr(lesion, field.name))
                        self.values[name, lesion.serial, field.name].add(value)
