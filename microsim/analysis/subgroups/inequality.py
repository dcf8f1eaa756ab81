"""Measures of the inequality in health between groups."""

import numpy as np

from ...engines.arrays import Floats
from ..core.increments import difference


def equally_distributed(health: Floats, shares: Floats, aversion: float) -> float:
    """Atkinson's equally distributed equivalent: a power mean of order 1 - aversion."""
    least = health.min()
    logs, order = np.log(health / least), 1 - aversion  # against the least, so nothing overflows
    if order == 0:
        return float(least * np.exp(shares @ logs))
    return float(least * np.exp(np.log1p(shares @ np.expm1(order * logs)) / order))


def measures(by_group: Floats, shares: Floats, aversion: float) -> dict[str, Floats]:
    """Each strategy's figures, from health by strategy and group. The first is the reference."""
    health = np.array([shares @ row for row in by_group])
    gap = difference(by_group.max(axis=1), by_group.min(axis=1))
    ede = np.array([equally_distributed(row, shares, aversion) for row in by_group])
    return {
        "health": health,
        "gap": gap,
        "ede": ede,
        "atkinson": difference(health, ede) / health,
        "net_health_benefit": difference(health, health[0]),
        "delta_gap": difference(gap + health[0], gap[0] + health[0]),
        "delta_atkinson": difference(ede[0] / health[0], ede / health),
        "delta_ede": difference(ede, ede[0]),
        "equity_impact": difference(ede + health[0], health + ede[0]),
    }
