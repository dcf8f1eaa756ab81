"""A wait that begins some time after its clock does."""

from attrs import frozen

from ..errors import ModelError
from .base import Number, Wait


@frozen(kw_only=True)
class Shifted(Wait):
    """Another `wait`, which starts when the clock reads `by`."""

    wait: Wait
    by: float

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.wait, Wait):
            raise ModelError(f"wait= needs a distribution from microsim.waits, not {self.wait!r}.")

    @property
    def _looks_ahead(self) -> bool:
        return self.wait._looks_ahead

    def _between(self, start: float, end: float) -> float:
        return self.wait._between(max(start - self.by, 0.0), max(end - self.by, 0.0))

    def _spends(self, hazard: float, start: float, until: float) -> float:
        return self.by + self.wait._spends(hazard, max(start - self.by, 0.0), until - self.by)

    def _cumulative(self, t: float) -> float:
        return float(self._cumulative_array(t))

    def _cumulative_array(self, t: Number) -> Number:
        return self.wait.cumulative_hazard(t - self.by)

    def _time_at(self, hazard: float) -> float:
        return self.by + self.wait.time_at(hazard)
