"""`microsim calibrate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import microsim

from ..options import Output, Seed, count
from ..source import Source


def command(
    source: Source,
    targets: Annotated[Path, Argument(metavar="TARGETS", help="A table of observed figures.")],
    output: Output,
    fit: Annotated[
        list[str] | None,
        Option(
            metavar="NAME[=LOW:HIGH]",
            help="A parameter to fit. Repeat it; default: those the model marks as calibrated.",
        ),
    ] = None,
    strategy: Annotated[
        str, Option(metavar="S", help="The strategy under which the targets were observed.")
    ] = "none",
    draws: Annotated[int, count("Draws of the fitted parameters.")] = 1_000,
    save_draws: Annotated[
        Path | None, Option(metavar="FILE", help="Save the draws as .csv, for microsim psa.")
    ] = None,
    starts: Annotated[int, count("Searches, from different starting values.")] = 3,
    seed: Seed = 1,
) -> None:
    """Fit parameters to observed figures."""
    from ...atomic_write import checked_destination, write_whole

    destination = None if save_draws is None else checked_destination(save_draws, (".csv",))
    for other in (targets, output.out):
        if destination and other and destination.resolve() == other.resolve():
            raise microsim.InputError(f"The draws would overwrite {other}. Choose another name.")

    def work() -> "microsim.Calibration":
        found = microsim.calibrate(
            source.load(),
            microsim.read_targets(targets, layout=source.reading.layout()),
            fit=_with_bounds(fit) if fit else None,
            strategy=strategy,
            draws=draws,
            seed=seed,
            starts=starts,
        )
        if destination is not None:  # before anything is printed
            write_whole(destination, found.parameter_draws().to_csv(index=False).encode())
        return found

    output.emit(work)


def _with_bounds(texts: list[str]) -> dict[str, tuple[float, float] | None]:
    wanted: dict[str, tuple[float, float] | None] = {}
    for text in texts:
        name, has_bounds, bounds = (part.strip() for part in text.partition("="))
        if name in wanted:
            raise microsim.InputError(f"The parameter '{name}' is given twice.")
        low, _, high = bounds.partition(":")
        try:
            wanted[name] = (float(low), float(high)) if has_bounds else None
        except ValueError:
            raise microsim.InputError(
                f"'{text}' gives no bounds. Write {name}, {name}=0:1 or {name}=0:inf; "
                "--set gives the value to start from."
            ) from None
    return wanted
