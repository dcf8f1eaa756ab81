"""A calibration."""

from collections.abc import Iterator

from ...analysis.calibration.analysis import Calibration
from ..blocks import Block, Text, table
from ..numbers import figure
from . import findings, view


@view.register
def calibration(found: Calibration) -> Iterator[Block]:
    yield Text(
        f"{found.setup.model}: fitted to {len(found.targets)} targets under {found.strategy}"
    )
    estimates, fit = found.summary(), found.fitted()
    yield table(
        ["parameter", "estimate", "se", "95% low", "95% high", "start"],
        ([name, *map(figure, row)] for name, *row in estimates.itertuples()),
    )
    yield table(
        ["target", "age", "observed", "95% low", "95% high", "before", "fitted", "residual"],
        ([*at, *map(figure, row), figure(last, decimals=2)] for at, *row, last in fit.itertuples()),
    )
    yield from findings(found)
