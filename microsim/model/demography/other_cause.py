"""People at high risk of one disease also die more of other causes.

The curve is equation 2 of Stollenwerk B, Gandjour A, Lüngen M, Siebert U (2012), "Accounting for
increased non-target-disease-specific mortality in decision-analytic screening models for economic
evaluation".
"""

import math
from functools import lru_cache
from typing import Self

import numpy as np
from attrs import frozen

from ..errors import ModelError
from ..waits.base import PLAIN, Number


@frozen(kw_only=True)
class OtherCauseCurve:
    """The hazard ratio for other causes of death, as a function of that for the target disease.

    Call it with the target ratio. `bound`, `power` and `shift` are θ1, θ2 and θ3 of Stollenwerk
    and others (2012). With a `shift` of 0 or more, the result lies between 1 and the target ratio.
    """

    bound: Number
    power: Number
    shift: Number

    def __attrs_post_init__(self) -> None:
        for name, least in (("bound", 1), ("power", 0), ("shift", -1)):
            value = getattr(self, name)
            if not np.all((least <= value) & (value < math.inf)):
                raise ModelError(
                    f"The other-cause curve's {name} must be finite and at least {least}, "
                    f"not {value}. For values on the log scale, use OtherCauseCurve.from_logs."
                )

    @classmethod
    def from_logs(cls, log_bound: Number, log_power: Number, log_shift: Number) -> Self:
        """From log(θ1 - 1), log(θ2) and log(θ3 + 1), the scale on which the curve is fitted."""
        return cls(bound=1 + np.exp(log_bound), power=np.exp(log_power), shift=np.expm1(log_shift))

    def __call__(self, target_ratio: Number) -> Number:
        """The other-cause hazard ratio between the same two groups as `target_ratio`."""
        terms = (target_ratio, self.bound - 1, self.power, self.shift + 1)
        return _plain(*terms) if all(isinstance(x, PLAIN) for x in terms) else _solve(*terms)


@lru_cache(maxsize=4096)
def _plain(target: float, room: float, power: float, slope: float) -> float:
    return float(_solve(target, room, power, slope))


def _solve(target: Number, room: Number, power: Number, slope: Number) -> Number:
    if not np.all((target > 0) & (target < math.inf)):
        raise ModelError(f"A hazard ratio must be finite and above 0, not {target}.")
    excess = np.maximum(target, 1 / target) - 1
    # With 1 + d for the equation's first term, it reads d + slope × rise(d) = excess. That is
    # concave in d, so Newton's steps from below climb to the root and never pass it.
    d = np.maximum(excess - slope * room, 0.0)
    for _ in range(200):
        rise = -room * np.expm1(-power * np.log1p(d))
        gap = excess - d - slope * rise
        if np.all(gap <= 1e-14 * excess):
            return np.where(target < 1, 1 / (1 + rise), 1 + rise)
        d = d + gap / (1 + slope * power * (room - rise) / (1 + d))
    raise ModelError("The other-cause curve cannot be solved: its parameters are too extreme.")
