"""`microsim psa`."""

from pathlib import Path
from typing import Annotated, Any, cast

from typer import Option

import microsim

from ...model.errors import InputError
from ..options import AnyEngine, Dask, Output, PeopleADraw, StrategyNames, Threads, Wtp, count
from ..source import Source

STUDY = "NAME:DATA:SIZE[:SD]"


def command(
    source: Source,
    output: Output,
    strategies: StrategyNames = None,
    wtp: Wtp = None,
    draws: Annotated[int | None, count("How many draws [default: 1,000].")] = None,
    seed: Annotated[int, count("The same seed gives the same draws.")] = 1,
    draws_file: Annotated[
        Path | None, Option(metavar="FILE", help="Your own draws, with a column a parameter.")
    ] = None,
    covariance: Annotated[
        Path | None, Option(metavar="FILE", help="A matrix of jointly normal parameters.")
    ] = None,
    correlation: Annotated[
        Path | None, Option(metavar="FILE", help="A matrix that ties distributions together.")
    ] = None,
    reject: Annotated[
        bool, Option("--reject", help="Count and leave out impossible draws, instead of stopping.")
    ] = False,
    group: Annotated[
        list[str] | None,
        Option(metavar="NAME+NAME", help="Also value these parameters together. Repeat it."),
    ] = None,
    study: Annotated[
        list[str] | None,
        Option(
            metavar=STUDY,
            help="Value a study of a parameter, with binomial, poisson or normal data. Join its "
            "arms with +. Repeat it.",
        ),
    ] = None,
    people_a_year: Annotated[
        float | None, Option(metavar="N", help="How many the decision affects each year.")
    ] = None,
    years: Annotated[int | None, count("For how many years it does.")] = None,
    engine: AnyEngine = None,
    people: PeopleADraw = None,
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Probabilistic analysis and the value of information."""
    if draws is not None and draws_file is not None:
        raise InputError("--draws-file has a row for each draw, so leave out --draws.")

    def work() -> "microsim.Psa":
        model = source.load()

        def read(reader: Any, path: Path | None, *others: str) -> Any:
            names = [*model.parameters(), *others]
            return path and reader(path, names=names, layout=source.reading.layout())

        own = read(microsim.read_draws, draws_file, *_numbers(model))
        found = microsim.psa(
            model,
            strategies,
            draws=own if own is not None else 1_000 if draws is None else draws,
            seed=seed,
            wtp=wtp,
            covariance=read(microsim.read_matrix, covariance),
            correlation=read(microsim.read_matrix, correlation),
            reject=reject,
            groups={text: [name.strip() for name in text.split("+")] for text in group or ()},
            studies={text: [_study(arm) for arm in text.split("+")] for text in study or ()},
            people_a_year=people_a_year,
            years=years,
            engine=cast(Any, engine),
            people=people,
            threads=threads,
            executor=dask,
        )
        found.information()  # so that nothing is printed before an error in it
        return found

    output.emit(work)


def _numbers(model: Any) -> list[str]:
    from ...analysis.uncertainty.ranges import parameter_ranges

    return [name for name in parameter_ranges(model) if name not in model.parameters()]


def _study(text: str) -> "microsim.Study":
    from ...io.assignments import number

    name, *rest = (part.strip() for part in text.split(":"))
    if len(rest) not in (2, 3):
        raise InputError(f"'{text}' is not a study. Write {STUDY}, as in {name}:binomial:200.")
    sd = number("A study's sd", rest[2]) if len(rest) == 3 else None
    size = number("A study's size", rest[1])
    return microsim.Study(name, data=cast(Any, rest[0]), size=size, sd=sd)
