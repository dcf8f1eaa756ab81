"""The processes that act on a person at set times."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..timeline import Visit, snap
from .priorities import SCHEDULED_ACTION, VISIT, Flow

if TYPE_CHECKING:
    from .life import Life


def invitations(life: "Life", visits: Iterable[Visit]) -> Flow:
    """Deliver one programme."""
    for visit in visits:
        yield life.moment(visit.time, VISIT + int(visit.order))
        if life.is_over:
            return
        life.now = visit.time
        life.act(visit.name, visit.handler, invitation=visit.key, at_visit=True)


def scheduled_actions(life: "Life", time: float) -> Flow:
    """Run whatever is still scheduled for this time, in the order of the names."""
    yield life.moment(time, SCHEDULED_ACTION)
    while not life.is_over:
        due = [name for name, (at, _) in life.timers.items() if snap(at) <= snap(time)]
        if not due:
            return
        life.now, handler = life.timers.pop(min(due))
        life.follow_events.discard(min(due))
        life.act(min(due), handler)
