"""`microsim sensitivity`."""

from typing import Annotated, Any

from typer import Option

import microsim

from ...model.errors import InputError
from ..options import AnyEngine, Output, PeopleADraw, Seed, StrategyNames, Threads, Wtp, count
from ..source import Source

WITH_ENDS = "NAME[=LOW:HIGH]"


def command(
    source: Source,
    output: Output,
    strategies: StrategyNames = None,
    wtp: Wtp = None,
    vary: Annotated[
        list[str] | None,
        Option(metavar=WITH_ENDS, help="Vary only this, one way. Repeat it for more."),
    ] = None,
    two_way: Annotated[
        list[str] | None,
        Option(metavar=WITH_ENDS, help="Give it twice: the best strategy on a grid of the two."),
    ] = None,
    points: Annotated[int | None, count("Values on each side of that grid [default: 21].")] = None,
    threshold: Annotated[
        str | None, Option(metavar=WITH_ENDS, help="Find where this changes the decision.")
    ] = None,
    compare: Annotated[
        list[str] | None,
        Option(metavar="SCENARIO|all", help="Set this scenario beside the base case. Repeat it."),
    ] = None,
    engine: AnyEngine = None,
    people: PeopleADraw = None,
    seed: Seed = 1,
    threads: Threads = None,
) -> None:
    """One-way (tornado), two-way, threshold and scenario analyses."""
    if sum(map(bool, (vary, two_way, threshold is not None, compare))) > 1:
        raise InputError("Give only one of --vary, --two-way, --threshold and --compare.")
    if points is not None and not two_way:
        raise InputError("--points is the size of the grid of --two-way, which is not given.")
    how: dict[str, Any] = {"engine": engine, "people": people, "seed": seed, "threads": threads}

    def emit(analysis: Any, **options: Any) -> None:
        output.emit(lambda: analysis(source.load(), strategies, wtp=wtp, **how, **options))

    if two_way:
        grid = {} if points is None else {"points": points}
        emit(microsim.two_way, vary=_with_ends(two_way), **grid)
    elif threshold is not None:
        [(name, ends)] = _with_ends([threshold]).items()
        emit(microsim.threshold, vary=name, ends=ends)
    elif compare:
        scenarios = None if compare == ["all"] else compare
        emit(microsim.scenario_analysis, scenarios=scenarios)
    else:
        emit(microsim.sensitivity, vary=_with_ends(vary) if vary else None)


def _with_ends(texts: list[str]) -> dict[str, tuple[float, ...] | None]:
    from ...io.assignments import number

    found: dict[str, tuple[float, ...] | None] = {}
    for text in texts:
        name, has_ends, ends = (part.strip() for part in text.partition("="))
        if has_ends and ends.count(":") != 1:
            raise InputError(f"'{text}' needs two ends. Write {name}=LOW:HIGH, as in {name}=0:10.")
        if name in found:
            raise InputError(f"The parameter '{name}' is given twice.")
        found[name] = tuple(number(name, end) for end in ends.split(":")) if has_ends else None
    return found
