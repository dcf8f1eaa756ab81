"""Search every schedule of a programme."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
from attrs import evolve

from ...engines.arrays import Floats
from ...engines.blueprint import Blueprint
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import chains_of
from ...engines.timeline import Timeline
from ...model.errors import InputError, checked_count, unknown
from ...model.interventions.schedule import Schedule
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.parameters import is_number
from ..core.arguments import blueprint_of
from ..core.increments import FRONTIER, checked_wtp, difference, increments_table
from ..core.provenance import Setup
from ..run.analysis import exact_result
from .branch_and_bound import SLACK, frontier_masks
from .limits import MOST_AGES, Limits
from .linear_maps import ScheduleMaps
from .meet_in_middle import Halves
from .result import Schedules, ages_text, strategy_text

Ages = Schedule | str | Iterable[float]


def schedules(
    model: AnyModel,
    *,
    programme: str | None = None,
    ages: Ages,
    max_screens: int | None = None,
    min_gap: float | None = None,
    max_icer: float | None = None,
    age_groups: Ages = (),
    wtp: float | None = None,
    draws: int | pd.DataFrame | None = None,
    seed: int = 1,
) -> Schedules:
    """The exact cost-effectiveness frontier of every set of `ages` at which to offer a programme.

    `ages` is a list, or text such as `"55-85"`; if the first is before the model's `start_age`,
    the cohort starts there instead. `programme` may be left out if the model has only one.
    Schedules have at most `max_screens` screens, at least `min_gap` years apart, and the frontier
    ends at `max_icer`. Each of the `age_groups` gets a frontier for those who have reached that
    age unscreened. `draws`, a number or a table as for `psa`, adds how often each frontier
    schedule is the best of them.
    """
    blueprint = blueprint_of(model)
    programme = _programme(blueprint, programme)
    limits = _limits(_ages("ages", ages), max_screens, min_gap)
    groups = _ages("age_groups", age_groups)
    wtp = _threshold(model, wtp, max_icer)
    if draws is not None and wtp is None:
        raise InputError("Which schedule is best in a draw depends on a willingness to pay (wtp).")
    limits.check_size()
    blueprint, notes = _starting_in_time(blueprint, limits.ages[0])
    _check_reached(blueprint, limits.ages, groups)
    strategies = Strategy("none"), Strategy(f"{programme}@{Schedule(limits.ages)}", name=programme)
    chains = chains_of(blueprint, strategies)
    search = _Search(chains, programme, max_icer)
    frontier = search.frontier(limits)
    base = exact_result(chains, strategies, wtp=wtp)
    by_age = {age: search.frontier(limits, age) for age in groups}
    found = Schedules(
        setup=Setup.of(blueprint.model),
        programme=programme,
        ages=limits.ages,
        max_screens=max_screens,
        min_gap=min_gap,
        max_icer=max_icer,
        searched=limits.count,
        cost_tolerance=float(search.tolerance[0]),
        qaly_tolerance=float(search.tolerance[1]),
        wtp=wtp,
        notes=(*notes, *base.notes, *_remarks(frontier)),
        warnings=base.warnings,
        frontier=frontier,
        by_age=by_age,
    )
    return found if draws is None else _with_draws(found, blueprint.model, draws, seed)


class _Search:
    def __init__(self, chains: Sequence[Chain], programme: str, max_icer: float | None) -> None:
        self.chains, self.programme = chains, programme
        self.max_icer = math.inf if max_icer is None else max_icer
        self.tolerance: Floats = np.zeros(2)
        has_grid = any(chain.grid.is_used for chain in chains)
        self.coarser = [Chain(chain.tables, fineness=0.5) for chain in chains if has_grid]

    def frontier(self, limits: Limits, now: float | None = None) -> pd.DataFrame:
        """Find the corners, then evaluate each in full. Those aged `now` have missed the rest."""
        if now is not None:
            limits = evolve(limits, ages=tuple(age for age in limits.ages if age >= now))
        maps = ScheduleMaps(self.chains, self.programme, limits.ages, now)
        maps.check_size(limits.ages)
        halves = Halves.of(maps, limits)
        self.tolerance = np.maximum(self.tolerance, halves.scale * (2 * SLACK + 5 * halves.error))
        masks = sorted({0, *frontier_masks(halves, limits)}, key=lambda m: (m.bit_count(), m))
        taken = [[i for i in range(maps.size) if mask >> i & 1] for mask in masks]
        ages = [tuple(limits.ages[i] for i in places) for places in taken]
        costs, qalys = maps.totals(taken).T
        table = increments_table([strategy_text(self.programme, a) for a in ages], costs, qalys)
        table.insert(0, "ages", pd.Series(ages, table.index))
        table.insert(1, "screens", [len(a) for a in ages])
        if self.coarser:
            coarse = ScheduleMaps(self.coarser, self.programme, limits.ages, now).totals(taken).T
            for column, values in zip(("delta_cost", "delta_qalys"), coarse, strict=True):
                table[f"{column}_grid_error"] = abs(table[column] - difference(values, values[0]))
        table = table[(table["status"] == FRONTIER) & ~(table["icer"] > self.max_icer)]
        table = table.drop_duplicates(["delta_cost", "delta_qalys"]).sort_values("delta_cost")
        return table.drop(columns=["vs_reference", "icer_against", "status"])


def _programme(blueprint: Blueprint, name: str | None) -> str:
    names = list(blueprint.programmes)
    if name is None and len(names) != 1:
        listing = f"Choose from: {', '.join(names)}." if names else "This model has none."
        raise InputError(f"Say which programme to schedule (--programme). {listing}")
    if name is not None and name not in names:
        raise unknown("programme", name, names)
    return name or names[0]


def _ages(option: str, given: Ages) -> tuple[float, ...]:
    if isinstance(given, str | Schedule):
        return (Schedule.parse(given) if isinstance(given, str) else given).ages
    ages = list(given) if isinstance(given, Iterable) else [given]
    if not all(map(is_number, ages)):
        raise InputError(f"{option} must be a list of numbers, or text such as '55-85'.")
    return Schedule(ages).ages


def _limits(ages: tuple[float, ...], max_screens: int | None, min_gap: float | None) -> Limits:
    if not 0 < len(ages) <= MOST_AGES:
        raise InputError(f"Give from 1 to {MOST_AGES} candidate ages, not {len(ages):,}.")
    if min_gap is not None and not (is_number(min_gap) and 0 <= min_gap < math.inf):
        raise InputError(f"min_gap must be a number of years, 0 or more, not {min_gap!r}.")
    most = len(ages) if max_screens is None else checked_count("max_screens", max_screens)
    return Limits(ages, min(most, len(ages)), min_gap or 0.0)


def _threshold(model: AnyModel, wtp: float | None, max_icer: float | None) -> float | None:
    if max_icer is not None and not (is_number(max_icer) and 0 <= max_icer < math.inf):
        raise InputError(f"max_icer must be an amount of money, 0 or more, not {max_icer!r}.")
    wtp = model.wtp if wtp is None else checked_wtp(wtp)
    if wtp is not None and max_icer is not None and wtp > max_icer:
        raise InputError(
            f"A frontier cut at {max_icer:,.0f} a QALY cannot tell what is best at a willingness "
            f"to pay of {wtp:,.0f}. Raise max_icer, or lower wtp."
        )
    return wtp


def _starting_in_time(blueprint: Blueprint, first: float) -> tuple[Blueprint, tuple[str, ...]]:
    model = blueprint.model
    if model.start_age is None or model.start_age <= first:
        return blueprint, ()
    note = (
        f"The cohort starts at {first:g}, the first candidate age, and not at the model's "
        f"start_age of {model.start_age:g}. To run one of these schedules, set start_age={first:g}."
    )
    if model.horizon not in (None, math.inf):
        note += f" The horizon of {model.horizon:g} years counts from there."
    return Blueprint(model.with_values(start_age=first)), (note,)


def _check_reached(blueprint: Blueprint, ages: Sequence[float], groups: Sequence[float]) -> None:
    timelines = [Timeline(blueprint, age) for age in blueprint.entrants]
    for what, given in (("candidate ages", ages), ("age groups", groups)):
        unused = [age for age in given if not any(t.is_followed_at(age) for t in timelines)]
        if unused:
            last = max(timeline.entry_age + timeline.horizon for timeline in timelines)
            raise InputError(
                f"Nobody is followed at {ages_text(unused)}: the model runs from age "
                f"{timelines[0].entry_age:g} until just before {last:g}. Change the {what}."
            )
    if groups and groups[-1] > ages[-1]:
        raise InputError(f"The age group {groups[-1]:g} is past the last candidate, {ages[-1]:g}.")


def _remarks(frontier: pd.DataFrame) -> Iterator[str]:
    if "none" not in frontier.index:
        yield "No screening is not on the frontier: a schedule gives at least as much for no more."


def _with_draws(
    found: Schedules, model: AnyModel, draws: int | pd.DataFrame, seed: int
) -> Schedules:
    """No screening competes too, even if it is not on the frontier."""
    from ..uncertainty.psa import psa

    table = found.summary()
    names = list(dict.fromkeys(["none", *table.index]))
    if len(names) == 1:
        return evolve(found, notes=(*found.notes, "No screening is alone, so nothing was drawn."))
    drawn = psa(model, names, draws=draws, seed=seed, wtp=found.wtp, reject=True)
    table["probability_best"] = drawn.summary()["probability_best"]
    curves = drawn.acceptability()["probability_best"].unstack()[names]
    return evolve(
        found,
        frontier=table,
        acceptability=curves.loc[: found.max_icer],
        draws=drawn.draws,
        seed=seed,
        notes=tuple(dict.fromkeys((*found.notes, *drawn.notes))),
    )
