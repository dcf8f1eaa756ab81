"""Each approximation that the cohort can measure, by running the model without it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np
from attrs import evolve, frozen

from ...engines.blueprint import Blueprint
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import mixture
from ...engines.cohort.grid_choice import is_quick, needs_grid, resolves, spacing_of
from ...engines.entrants import pooled
from ...engines.tables.derive import derive
from ...engines.tables.tables import Tables
from ...engines.tables.tracer import TIMERS
from ...engines.totals import Totals
from ...model.errors import InputError
from ...model.interventions.strategy import Strategy
from ...model.lint.own_code import names_in
from ...model.outcomes import CATEGORY, COST, LIFE_YEARS
from ...model.units import whole_steps
from . import probing
from .finer import (
    FinerSteps,
    WindowsRoundedDown,
    WithoutLastCycle,
    with_cap,
    with_cycle_ends,
    with_points,
)
from .sizing import Caveats, Shift

IN_WORKBOOKS = "time_in_state"  # the clock that a workbook sets through other settings
MOST_POINTS = 480
FEW_ALIVE = 1e-3  # at the end, whom a part of a cycle cannot make matter
QUICK_STATES = 6_000  # with many more points


@frozen
class Approximation:
    """Its `name` starts a note, and its `cause` a warning. Its `shift` is None if unknown."""

    name: str
    cause: str
    remedy: str
    shift: Shift | None
    is_convention: bool = False  # of cohort models, so its size is only noted

    def caveats(self, names: Sequence[str], wtp: float | None) -> Caveats:
        """A warning if it matters or could not be measured; or else its size in a line."""
        if self.shift is None:
            size = "How far that moves the figures could not be measured."
        elif self.shift.is_material(wtp) and not self.is_convention:
            size = self.shift.in_words(names, wtp)
        else:
            brief = self.shift.in_brief()
            return Caveats(notes=(f"{self.name} {brief}.",) * bool(brief))
        return Caveats(warnings=(f"{self.cause} {size} {self.remedy}",))


@frozen(eq=False)
class BaseCase:
    """A model's tables for each entry age, and the cohort's answer from them."""

    blueprint: Blueprint
    strategies: Sequence[Strategy]
    tables: Sequence[Tables]
    totals: Totals
    wtp: float | None

    def shift_to(self, *variants: Callable[[], Blueprint], share: float = 1.0) -> Shift | None:
        """The shift to the first of these variants that can be run."""
        for variant in variants:
            try:
                chains = [_quick_chain(t) for t in derive(variant(), self.strategies).values()]
                return Shift.between(self.totals, mixture(chains), share)
            except (InputError, LookupError):  # too large, or written for the approximation
                continue
        return None


def _quick_chain(tables: Tables) -> Chain:
    is_finer = tables.timeline.blueprint.is_finer and tables.timeline.model.grid_step is None
    is_slow = is_finer and needs_grid(tables) and not is_quick(tables, spacing_of(tables))
    return Chain(tables, fineness=0.5 if is_slow else 1.0)


def approximations_in(base: BaseCase) -> Iterator[Approximation]:
    """All that this model makes."""
    for find in (
        _steps,
        _boundaries,
        _windows,
        _caps,
        _simpson,
        _points,
        _matrix,
        _pools,
        _last_cycle,
        _grid,
    ):
        yield from find(base)


def _listed(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first[:3])} and {'more' if first[3:] else last}" if first else last


def _by_clock(found: Iterable[dict[str, probing.Dependence]]) -> dict[str, probing.Dependence]:
    parts = list(found)
    clocks = dict.fromkeys(clock for part in parts for clock in part)
    return {clock: probing.merged([p[clock] for p in parts if clock in p]) for clock in clocks}


def whole_steps_of(
    askers: Iterable[str], clocks: Sequence[str], age: bool, shift: Shift | None
) -> Approximation:
    """That code sees age, time and clocks in whole steps, in continuous time."""
    seen = _listed([*["age or time"] * age, *(f"the clock '{clock}'" for clock in clocks)])
    own = [clock for clock in clocks if clock != IN_WORKBOOKS]
    shorter = _listed([*["age_step"] * (age or not own), *["step for the clock"] * bool(own)])
    return Approximation(
        f"Reading {seen} in whole steps",
        f"In {_listed(askers)} the model reads {seen}, which it sees only in whole steps.",
        f"Set a shorter {shorter}, such as ms.month, or one that ends where the answer changes. A "
        "ByAge or a wait= given to an event is followed exactly. Code that already gives the mean "
        "over a step, as S(t + 1) / S(t) does, is better written as one of those.",
        shift,
    )


def _steps(base: BaseCase) -> Iterator[Approximation]:
    if base.blueprint.model.cycle is not None:
        return
    by_age = {t.timeline.entry_age: probing.on_age_and_time(t) for t in base.tables}
    clocks = _by_clock(map(probing.within_clock_steps, base.tables))
    askers = probing.merged([*by_age.values(), *clocks.values()]).askers
    if not askers:
        return
    reads_age = any(each.askers for each in by_age.values())
    times = {age: each.edges for age, each in by_age.items()} if reads_age else None
    edges = {clock: each.edges for clock, each in clocks.items()}
    steps = sum(t.timeline.steps for t in base.tables)
    parts = 32 if steps <= 20 and not clocks else 8 if steps <= 400 else 4
    variants = (partial(FinerSteps, base.blueprint, n, times, edges) for n in (parts, 2))
    yield whole_steps_of(askers, list(clocks), reads_age, base.shift_to(*variants))


def _boundaries(base: BaseCase) -> Iterator[Approximation]:
    model = base.blueprint.model
    if not base.tables[0].timeline.tracks_windows:
        return
    rewards = {each for tables in base.tables for row in tables.rows for each in row.rewards}
    if not any(len(series) > 1 for each in rewards for series in each.amounts.values()):
        return

    def shift(*just_before: str) -> Shift:
        chains = [Chain(with_cycle_ends(tables, *just_before)) for tables in base.tables]
        return Shift.between(base.totals, mixture(chains))

    # Bands of age are read at the boundaries by the correction's very definition. A window is not.
    by_time = (
        shift("time") if any(t.call_cache.tracer.ever_read_time for t in base.tables) else None
    )
    is_window = by_time is not None and by_time.is_material(base.wtp)
    yield Approximation(
        f"The {model.correction} correction reads costs and utilities at each boundary, so a new "
        "band begins part of a cycle early. That",
        f"A cost, utility or outcome jumps at a time since entry, and the {model.correction} "
        "correction gives part of the cycle before it the new value.",
        "Hold the window in a clock that starts at entry (in a workbook, time_in_state), or use "
        'correction="start", shorter cycles or continuous time.',
        by_time if is_window else shift("age", "time"),
        is_convention=not is_window,
    )


def _windows(base: BaseCase) -> Iterator[Approximation]:
    cycle = base.blueprint.model.cycle
    if cycle is None:
        return
    for clock, found in _by_clock(map(probing.within_clock_steps, base.tables)).items():
        edges = [edge for edge in sorted(found.edges) if whole_steps(edge, cycle) is None]
        if edges:
            short = 1 - sum(edge / cycle % 1 for edge in edges) / len(edges)
            yield Approximation(
                f"Rounding the clock '{clock}' to whole cycles",
                f"The model compares the clock '{clock}' with {edges[0]:.4g} years, which is not a "
                f"whole number of cycles of {cycle:.4g} years, so that window is made longer.",
                "Use cycles that it is a whole number of, or continuous time.",
                base.shift_to(
                    partial(WindowsRoundedDown, base.blueprint, clock, edges), share=short
                ),
            )


def _caps(base: BaseCase) -> Iterator[Approximation]:
    blueprint, horizon = base.blueprint, max(t.timeline.horizon for t in base.tables)
    for clock, found in _by_clock(map(probing.past_clock_caps, base.tables)).items():
        if edges := [edge for edge in found.edges if edge < horizon]:
            step = blueprint.clock_step(clock)
            cap = "longest_time_in_state" if clock == IN_WORKBOOKS else "its up_to"
            needed = (math.floor(max(edges) / step + 1e-7) + 1) * step
            raised = with_cap(blueprint, clock, needed)
            if blueprint.model.cycle is None:
                raised = FinerSteps(raised, 1, None, {clock: edges})
            yield Approximation(
                f"The cap of the clock '{clock}'",
                f"The clock '{clock}' stops at {blueprint.clocks[clock].up_to:.4g} years, but in "
                f"{_listed(found.askers)} the model asks whether it has passed {max(edges):.4g}.",
                f"Raise {cap} to {needed:.4g}.",
                base.shift_to(lambda: raised),  # noqa: B023
            )


def _simpson(base: BaseCase) -> Iterator[Approximation]:
    model = base.blueprint.model
    windows = {place for tables in base.tables for place in tables.event_windows}
    if not (windows and isinstance(model.correction, str) and model.correction == "simpson"):
        return
    shift = base.shift_to(lambda: Blueprint(model.with_values(correction="trapezoid")))
    rewards = {each for tables in base.tables for row in tables.rows for each in row.rewards}
    valued = {column for each in rewards if each.clocks & windows for column in each.amounts}
    if shift is not None and TIMERS not in windows:
        shift = shift.only_in(
            {COST if c.startswith(CATEGORY) else c for c in valued} - {LIFE_YEARS}
        )
    yield Approximation(
        "Simpson's rule, on windows that events start,",
        "Simpson's rule weights cycles unequally, so a window that an event starts does not count "
        "for its length.",
        "Use the trapezoid correction, under which it does.",
        shift,
    )


def few_points(asked: dict[str, int], shift: Shift | None) -> Approximation:
    """That a continuous trait takes only a few values."""
    traits = _listed(f"{family} on {n}" for family, n in asked.items())
    return Approximation(
        f"Putting a continuous trait on points ({traits})",
        f"A continuous trait is put on points ({traits}), which are too few for how it is used.",
        "Use more points. Where it meets a threshold more may not help: draw the side first, with "
        "person.chance and the distribution's own probability.",
        shift,
    )


def _points(base: BaseCase) -> Iterator[Approximation]:
    blueprint = base.blueprint
    if not blueprint.points.asked and "points" in names_in(blueprint.model, blueprint.person_type):
        derive(blueprint := with_points(blueprint, None), base.strategies)  # they may be cached
    if not blueprint.points.asked:
        return
    tables, few = base.tables[0], min(blueprint.points.asked.values())
    responses = {jump.response for row in tables.rows for jump in (tables.entry, *row.jumps())}
    picks = (pick for each in responses for branch in each.branches for pick in branch.picks)
    traits = len({name for name, option in picks if isinstance(option, float)}) or 1
    room = (QUICK_STATES / sum(len(t.states) for t in base.tables)) ** (1 / traits)
    many = max(min(2 * round(few * room / 2), MOST_POINTS), 4 * few, 24)
    sizes = dict.fromkeys([many, max(2 * few, 20)])
    variants = (partial(with_points, blueprint, size) for size in sizes)
    yield few_points(blueprint.points.asked, base.shift_to(*variants))


def converted_rows(period: float, shift: Shift | None) -> Approximation:
    """That the rows of a matrix are converted to another cycle one at a time."""
    return Approximation(
        "Converting a matrix to another cycle",
        f"The unconditional probabilities are a matrix for cycles of {period:.4g} years. Each row "
        "is converted to the model's time, in which people can make more moves than it allows.",
        f"Set cycle to {period:.4g}, or give the events as rates.",
        shift,
    )


def _matrix(base: BaseCase) -> Iterator[Approximation]:
    model = base.blueprint.model
    for period in sorted(base.blueprint.converted_periods)[:1]:
        shift = base.shift_to(lambda: Blueprint(model.with_values(cycle=period)))  # noqa: B023
        yield converted_rows(period, shift)


def _pools(base: BaseCase) -> Iterator[Approximation]:
    blueprint = base.blueprint
    ages, pools = len(blueprint.exact_entrants), len(blueprint.entrants)
    if pools < ages:
        # Where follow-up just reaches a programme's age, a few days decide who is offered it.
        timeline = base.tables[0].timeline
        offers = {a for s in base.strategies for n in s.schedules() for a in timeline.ages_of(s, n)}
        cuts = [age - before for age in offers for before in (0, blueprint.model.horizon or 0)]
        halves = pooled(blueprint.exact_entrants, parts=2, cuts=cuts)
        yield Approximation(
            f"Pooling {ages:,} ages at entry into {pools} for the cohort and compiled engines",
            f"The cohort and compiled engines pool the {ages:,} ages at entry into {pools}.",
            "The agents engine keeps every age.",
            base.shift_to(partial(blueprint.with_entrants, halves)),
        )


def _last_cycle(base: BaseCase) -> Iterator[Approximation]:
    model = base.blueprint.model
    if model.cycle is None or model.horizon is not None:
        return
    ends = {t.timeline.entry_age: t.timeline.entry_age + t.timeline.horizon for t in base.tables}
    over = {age: end - model.end_age for age, end in ends.items() if end > model.end_age + 1e-6}
    if not over or _alive_at_the_end(base.totals) < FEW_ALIVE:
        return
    weights = [base.blueprint.entrants[age].share for age in over]
    share = float(np.average(list(over.values()), weights=weights)) / model.cycle
    yield Approximation(
        "Completing the cycle in which people reach the end_age",
        f"The end_age of {model.end_age:g} falls inside a cycle, so people are followed to the end "
        f"of it, up to age {max(ends.values()):.5g}.",
        "Give a horizon or an end_age that is a whole number of cycles from entry, shorter cycles, "
        "or continuous time.",
        base.shift_to(partial(WithoutLastCycle, base.blueprint, over), share=share),
    )


def _alive_at_the_end(totals: Totals) -> float:
    """In the strategy with most. Those who reached the last age sooner are under no label."""
    dead = (p.counts[[label is None for label in p.labels], -1].sum() for p in totals.occupancy)
    return 1 - float(min(dead))


def _grid(base: BaseCase) -> Iterator[Approximation]:
    period, coarser = base.totals.grid_step, base.totals.coarser
    if period is None or coarser is None:
        return
    gridded = [tables for tables in base.tables if needs_grid(tables)]
    needed = next(
        (n for n in (1, 3, 9, 27) if all(resolves(t, 2 * period / n) for t in gridded)), 81
    )
    doubled = Shift.between(base.totals, coarser, share=-1.0)
    is_material = doubled.is_material(base.wtp)
    shift = doubled if is_material or needed == 1 else None
    # An error that shrinks slowly with the step is several times its change on halving it.
    if needed > 1 or Shift.between(base.totals, coarser, share=-3.0).is_material(base.wtp):
        patience = 8 if is_material or needed > 1 else 1
        # Thirds of a step do not round as halves do, and a grid that misses a length is no test.
        for fineness in (n for n in (81, 27, 9, 3) if n <= max(needed, 3)):
            if all(is_quick(t, spacing_of(t, fineness), patience) for t in gridded):
                finer = mixture([Chain(tables, fineness=fineness) for tables in base.tables])
                shift = Shift.between(base.totals, finer)
                shift = _to_no_grid(shift, doubled) if fineness == 3 else shift
                break
    yield Approximation(
        f"The cohort's grid of {period:.4g} years, whose errors are the change on halving it,",
        f"The cohort keeps clocks, waits and delays on a grid of {period:.4g} years.",
        "Set a shorter grid_step. The simulations have no grid.",
        shift,
    )


def _to_no_grid(thirded: Shift, doubled: Shift) -> Shift:
    """Richardson's extrapolation, at the order of convergence that the three grids show."""
    if thirded.columns != doubled.columns:
        return thirded
    before, after = (each.better - each.figures for each in (doubled, thirded))
    orders = np.linspace(0.3, 2, 35)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.nan_to_num(before / after)
    order = np.interp(ratios, (2**orders - 1) / (1 - 3**-orders), orders)
    rest = np.where(ratios > 0.5, 1 / (1 - 3**-order), 1.0)  # or else they show none
    return evolve(thirded, better=thirded.figures + after * rest)
