"""A place in a queue."""

from typing import TYPE_CHECKING

from attrs import define

from ...model.person import Handler
from .draws import Repeats

if TYPE_CHECKING:
    from .life import Life

SERVED, DIED, HORIZON, WITHDRAWN = OUTCOMES = ("served", "died", "horizon", "withdrawn")


@define(eq=False)
class Request:
    """One call of `person.request`. Times are years since the person entered."""

    life: "Life"
    service: str
    then: Handler
    priority: int
    asked: float
    # Where it was made, so that the person has the same draws however long they wait.
    invitation: int
    repeats: Repeats | None
    is_event: bool
    follows_event: bool
    at_visit: bool
    outcome: str | None = None
    waited: float = 0.0

    def close(self, outcome: str) -> None:
        """End the wait now."""
        self.outcome, self.waited = outcome, self.life.now - self.asked
        self.life.requests.remove(self)
