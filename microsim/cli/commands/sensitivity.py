"""`microsim sensitivity`."""

from typing import Annotated, Any

from typer import Option

import microsim

from ...model.errors import InputError
from ..options import Output, Seed, StrategyNames, Threads, Wtp, count
from ..printing import cohort_in_words, figure, print_strategies, print_table, with_error
from ..source import Source

Engine = Annotated[
    str | None,
    Option(
        "--engine",
        metavar="NAME",
        help="cohort, compiled or agents [default: cohort, if it can run the model].",
    ),
]
People = Annotated[int | None, count("People in each simulation [default: 1e5; 1e3 on agents].")]
WITH_ENDS = "NAME[=LOW:HIGH]"
SIDES = ("low", "high")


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
    engine: Engine = None,
    people: People = None,
    seed: Seed = 1,
    threads: Threads = None,
) -> None:
    """One-way (tornado), two-way, threshold and scenario analyses."""
    if sum(map(bool, (vary, two_way, threshold is not None, compare))) > 1:
        raise InputError("Give only one of --vary, --two-way, --threshold and --compare.")
    if points is not None and not two_way:
        raise InputError("--points is the size of the grid of --two-way, which is not given.")
    how: dict[str, Any] = {"engine": engine, "people": people, "seed": seed, "threads": threads}

    def emit(analysis: Any, show: Any, **options: Any) -> None:
        output.emit(lambda: analysis(source.load(), strategies, wtp=wtp, **how, **options), show)

    if two_way:
        grid = {} if points is None else {"points": points}
        emit(microsim.two_way, _show_grid, vary=_with_ends(two_way), **grid)
    elif threshold is not None:
        [(name, ends)] = _with_ends([threshold]).items()
        emit(microsim.threshold, _show_threshold, vary=name, ends=ends)
    elif compare:
        scenarios = None if compare == ["all"] else compare
        emit(microsim.scenario_analysis, _show_scenarios, scenarios=scenarios)
    else:
        emit(microsim.sensitivity, _show_one_way, vary=_with_ends(vary) if vary else None)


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


def print_heading(found: Any) -> None:
    """Say what was run, and how."""
    print(f"{found.setup.model}. {found.setup.describe()}")
    how = (
        cohort_in_words(found)
        if found.people is None
        else f"{found.people:,} people on {found.engine}"
    )
    seed = "" if found.seed is None else f", seed {found.seed}"
    print(f"{how}{seed}; {found.setup.currency}{found.wtp:,.0f} a QALY.\n")


def _show_one_way(found: "microsim.Sensitivity") -> None:
    print_heading(found)
    base = found.base_case()
    print_strategies(base)
    usual = base["delta_net_benefit"].idxmax()
    print(f"\n{found.strategy} against {found.names[0]}, at each parameter's low and high end:\n")
    rows = [
        [
            name,
            *(_value(row[side]) for side in SIDES),
            *(with_error(row[f"net_benefit_{s}"], row.get(f"net_benefit_se_{s}")) for s in SIDES),
            *(_ratio(row[f"icer_{side}"], row[f"vs_reference_{side}"]) for side in SIDES),
            "; ".join(
                f"{side}: {row[f'best_{side}']}"
                for side in SIDES
                if row[f"best_{side}"] in found.names and row[f"best_{side}"] != usual
            ),
        ]
        for name, row in found.summary().to_dict("index").items()
    ]
    figures = [f"{what} {side}" for what in ("Δ net benefit", "ICER") for side in SIDES]
    print_table(["parameter", *SIDES, *figures, f"best, if not {usual}"], rows, text=(0, -1))


def _value(value: Any) -> str:
    return f"{value:.4g}" if abs(value) < 1e3 else figure(value)


def _ratio(icer: float, words: str) -> str:
    ratio = figure(icer, 3)
    if words == "dearer and better":
        return ratio
    return f"{words} ({ratio})" if words == "cheaper and worse" else words


def _show_grid(found: "microsim.TwoWay") -> None:
    print_heading(found)
    table = found.summary()
    marks = {name: str(number) for number, name in enumerate(found.names, 1)}
    first, second = found.parameters
    print(f"The best strategy, by {first} (down) and {second} (across):\n")
    print_table(
        ["", *(_value(value) for value in table.columns)],
        ([_value(value), *(marks.get(b, "") for b in row)] for value, row in table.iterrows()),
        text=(),
    )
    print("\n" + "; ".join(f"{mark}: {name}" for name, mark in marks.items()))


def _show_threshold(found: "microsim.Threshold") -> None:
    print_heading(found)
    print(found.verdict())


def _show_scenarios(found: "microsim.ScenarioAnalysis") -> None:
    print_heading(found)
    table = found.summary()
    for name, best in found.best().items():
        rows = table.xs(name)
        print(f"{name}: {best} is best at {rows['wtp'].iloc[0]:,.0f} a QALY")
        print_strategies(rows)
        if "delta_net_benefit_se" in rows:
            for strategy, row in rows.iloc[1:].iterrows():
                gain = with_error(row["delta_net_benefit"], row["delta_net_benefit_se"])
                print(f"Δ net benefit of {strategy}: {gain}")
        print()
