"""The groups of options that commands share. Nothing slow is imported until one is used."""

import json
import sys
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import BadParameter, Option

import microsim

if TYPE_CHECKING:
    from ..analysis.core.base import AnalysisResult

R = TypeVar("R", bound="AnalysisResult")


def whole_number(text: str | int) -> int:
    """A count, which may be written 1e6 or 1_000_000."""
    try:
        value = Decimal(text)
        if abs(value) < 10**30 and value == int(value):
            return int(value)
    except InvalidOperation:
        pass
    raise BadParameter(f"'{text}' is not a whole number. Write 1000, 1e6 or 1_000_000.")


def count(help: str) -> Any:
    """An option that takes a count."""
    return Option(parser=whole_number, metavar="N", help=help)


def if_given(**options: object) -> dict[str, Any]:
    """The options that were given, so that the others keep the function's own defaults."""
    return {name: value for name, value in options.items() if value is not None}


Wtp = Annotated[float | None, Option(metavar="X", help="Willingness to pay for a QALY.")]
Seed = Annotated[int, count("The same seed gives the same people.")]
People = Annotated[int | None, count("People to simulate [default: 1e6; 1e4 on agents].")]
PeopleADraw = Annotated[
    int | None, count("People in each simulation [default: 1e5; 1e3 on agents].")
]
Threads = Annotated[int | None, count("Threads [default: all cores]. No figure depends on it.")]
EngineName = Annotated[str, Option("--engine", metavar="NAME", help="cohort, compiled or agents.")]
AnyEngine = Annotated[
    str | None,
    Option(
        "--engine",
        metavar="NAME",
        help="cohort, compiled or agents [default: the fastest that can do it].",
    ),
]
Dask = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler is at this address."),
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
DecimalMark = Annotated[str | None, Option(metavar="MARK", help="A file's decimal mark: . or ,")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="A file's encoding.")]
StrategyNames = Annotated[
    list[str] | None,
    Option(
        "--strategy",
        metavar="S",
        help="none, PROGRAMME or PROGRAMME@AGES, joined with +. "
        "Repeat it; the first is the reference.",
    ),
]


@dataclass(kw_only=True)
class Simulation:
    """How many people to simulate, and how. Its fields are named as the analyses' arguments."""

    people: People = None
    seed: Seed = 1
    threads: Threads = None


@dataclass(kw_only=True)
class Reading:
    """What settles an ambiguous file."""

    sheet: Annotated[
        str | None, Option(metavar="NAME", help="The sheet of a workbook to read.")
    ] = None
    column: Annotated[
        list[str] | None,
        Option(metavar="ROLE=NAME", help="Which column is which, such as age=Alter."),
    ] = None
    decimal: DecimalMark = None
    separator: Annotated[
        str | None, Option(metavar="MARK", help="What separates a file's columns.")
    ] = None
    encoding: Encoding = None
    year: Annotated[
        str | None,
        Option(metavar="YEAR", help="Which year of a file to use [default: the latest]."),
    ] = None

    def layout(self) -> "microsim.Layout":
        """The options as the readers take them."""
        return microsim.Layout(
            sheet=self.sheet,
            columns=self.column or (),
            decimal=self.decimal,
            separator=self.separator,
            encoding=self.encoding,
            year=self.year,
        )

    def layout_of_model(self) -> "microsim.Layout | None":
        """Those that apply to a model's workbook, whose sheets and columns have fixed names."""
        if self.decimal is None and self.encoding is None:
            return None
        return microsim.Layout(decimal=self.decimal, encoding=self.encoding)


@dataclass(kw_only=True)
class Output:
    """Where a result goes."""

    as_json: AsJson = False
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save as .csv, .xlsx, .json or .html.")
    ] = None

    def emit(
        self,
        work: Callable[[], R],
        *,
        details: bool = False,
        instead: Callable[[R], str] | None = None,
        **options: Any,
    ) -> R:
        """Do the work, save its result, and print that result's view, which takes the `options`."""
        from ..report.terminal import as_text
        from ..report.views import view_of

        def print_result() -> None:
            for warning in result.warnings:
                print(f"Warning: {warning}\n", file=sys.stderr if self.as_json else sys.stdout)
            if self.as_json:
                print(json.dumps(result.to_json(), allow_nan=False, indent=2))
            else:
                blocks = view_of(result, **options)
                print(instead(result) if instead else as_text(blocks, fit=True, details=details))
            for note in result.notes:
                print(f"Note: {note}", file=sys.stderr)

        if self.out is not None:
            from ..report.save import check_destination

            check_destination(self.out)  # before the work, so that none is lost
        with redirect_stdout(sys.stderr):  # a model's own print() must not spoil the JSON
            result = work()
        try:
            if self.out is not None:
                microsim.save(result, self.out)  # first, since the reader of a pipe may have gone
        except Exception:
            with suppress(OSError):
                print_result()  # the only copy
            raise
        print_result()
        return result
