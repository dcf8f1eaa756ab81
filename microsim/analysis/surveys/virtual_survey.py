"""A prevalence survey of a model's population, with an imperfect test."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from types import SimpleNamespace
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
from attrs import field, frozen

from ...engines.arrays import Floats
from ...engines.blueprint import Blueprint
from ...engines.lives import Occupancy
from ...engines.registry import Engine
from ...engines.timeline import Timeline
from ...model.demography.population import Population
from ...model.demography.sex import Sex
from ...model.errors import InputError, checked_count
from ...model.interventions.diagnostic_test import Test
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.person import Person
from ...model.units import INSTANT, years
from ..core.arguments import blueprint_of
from ..core.base import ModelResult
from ..core.increments import records
from ..core.people import person_with
from ..run.analysis import run
from .standardisation import quotas
from .survey import Survey

Truth = Callable[[Any], Hashable]
# The kinds of result, in the order in which their shares are kept.
_RESULTS = ["true_positives", "false_negatives", "false_positives", "true_negatives"]


@frozen(eq=False, kw_only=True, repr=False)
class VirtualSurvey(ModelResult):
    """A sample of a model's people, with what the test said of them and what was true."""

    strategy: str
    engine: str
    seed: int
    _quotas: pd.DataFrame = field(repr=False)
    _shares: Floats = field(repr=False)  # by quota, then kind of result

    def redrawn(self, seed: int) -> Self:
        """Another sample of the same population, without running the model again."""
        return attrs.evolve(self, seed=checked_count("seed", seed, least=0))

    def summary(self) -> pd.DataFrame:
        """A row a band of age and sex: who tested positive (`cases`), and how rightly.

        `true_prevalence` and `apparent_prevalence` are the population's, free of sampling noise.
        """
        shares = self._shares
        drawn = np.random.default_rng(self.seed).multinomial(self._quotas["n"].to_numpy(), shares)
        table = self._quotas.assign(
            cases=drawn[:, 0] + drawn[:, 2],
            **dict(zip(_RESULTS, drawn.T, strict=True)),
            true_prevalence=shares[:, 0] + shares[:, 1],
            apparent_prevalence=shares[:, 0] + shares[:, 2],
        )
        return table.set_index(["first_age", "last_age", "sex"])

    @property
    def survey(self) -> Survey:
        """What the surveyors would have recorded, to give to `prevalence`."""
        table = self.summary().reset_index()
        return Survey.from_counts(
            ages=zip(table["first_age"], table["last_age"], strict=True),
            n=table["n"],
            cases=table["cases"],
            sexes=table["sex"],
        )

    def to_json(self) -> dict[str, Any]:
        """The sample as plain values."""
        groups = records(self.summary())
        about = {"strategy": self.strategy, "engine": self.engine, "seed": self.seed}
        own = {**about, "groups": groups}
        return self._json_with(own)


def virtual_survey(
    model: AnyModel,
    strategy: str | Strategy = "none",
    *,
    ill: Truth,
    size: int,
    test: Test | None = None,
    population: Population | None = None,
    band: int = 5,
    engine: Engine = "cohort",
    people: int | None = None,
    seed: int = 1,
) -> VirtualSurvey:
    """Sample `size` living people to a population's quotas of age and sex, and test them.

    `ill(person)` gives what the `test` is told: True or False, or the person's state if its
    sensitivity varies. Without a test, the truth is recorded. `population` defaults to the model's.
    The model's cohort at each age stands for today's people of that age.
    """
    blueprint = blueprint_of(model)
    if not callable(ill):
        raise InputError("Give ill as a function of the person: ill=lambda person: person.sick.")
    population = population or model.population
    if population is None:
        raise InputError("A virtual survey needs a population, whose ages and sexes it samples.")
    if model.start_age is None:
        raise InputError("A virtual survey follows one cohort through its ages. Set a start_age.")
    wanted = quotas(population, size, band=band).query("n > 0").reset_index(drop=True)
    checked_count("seed", seed, least=0)
    result = run(model, [strategy], engine=engine, people=people, seed=seed)
    by_age = _results_by_age(
        blueprint, result._totals.occupancy[0], ill, test or Test("the survey")
    )
    shares = [
        _in_band(by_age, population, range(first, last + 1), Sex(sex))
        for first, last, sex, _ in wanted.itertuples(index=False)
    ]
    notes = result.notes
    if result.people is not None:
        notes += (f"People are drawn, with replacement, from {result.people:,} simulated lives.",)
    return VirtualSurvey(
        setup=result.setup,
        strategy=result.names[0],
        engine=engine,
        seed=int(seed),
        notes=notes,
        warnings=result.warnings,
        quotas=wanted,
        shares=np.array(shares),
    )


def _results_by_age(
    blueprint: Blueprint, occupancy: Occupancy, ill: Truth, test: Test
) -> dict[tuple[int, Sex], Floats]:
    """By completed years and sex: how many of the living would get each kind of result."""
    found: dict[tuple[int, Sex], Floats] = defaultdict(lambda: np.zeros(len(_RESULTS)))
    for person, share in _living(blueprint, occupancy):
        try:
            sensitivity = test._sensitivity_for(ill(person))
        except AttributeError as error:
            raise InputError(
                "ill(person) can read the person's age and attributes, but not clocks, lesions or "
                f"continuous numbers: {error}."
            ) from error
        results = [0, 0, 1 - test.specificity, test.specificity]
        if sensitivity is not None:
            results = [sensitivity, 1 - sensitivity, 0, 0]
        for age in _years_covered(blueprint.model, person.age):
            found[age, person.sex] += share * np.array(results)
    return dict(found)


def _years_covered(model: AnyModel, age: float) -> range:
    """The completed years of age that a step stands for: several, if steps are longer than one."""
    first = math.floor(age + INSTANT)
    return range(first, first + max(math.floor((model.cycle or model.age_step) + INSTANT), 1))


def _living(blueprint: Blueprint, occupancy: Occupancy) -> Iterator[tuple[Person, float]]:
    timeline = Timeline(blueprint, next(iter(blueprint.entrants)))
    ages = [years(timeline.entry_age + time) for time in timeline.reading_times]
    for label, shares in zip(occupancy.labels, occupancy.counts, strict=True):
        if label is None:
            continue
        attributes = dict(zip(blueprint.label_names, label, strict=True))
        for step in np.flatnonzero(shares > 0):
            now = SimpleNamespace(
                age=ages[step], time=ages[step] - ages[0], entry_age=ages[0], cycle=step
            )
            yield person_with(blueprint, attributes, now), shares[step]


def _in_band(
    by_age: dict[tuple[int, Sex], Floats], population: Population, ages: range, sex: Sex
) -> Floats:
    heads = {age: n for (age, s), n in population.head_counts().items() if s is sex and age in ages}
    for age in heads:
        if (age, sex) not in by_age:
            raise InputError(
                f"{population.name} has {sex}s aged {age}, but the model has none alive. Narrow "
                "the ages with population.between(low, high), or change who enters the model."
            )
    shares = [by_age[age, sex] / by_age[age, sex].sum() for age in heads]
    return np.asarray(np.average(shares, axis=0, weights=list(heads.values())))
