"""What is kept of any number of pairs of twins, in fixed memory."""

import math
from collections import Counter
from collections.abc import Mapping

from attrs import frozen

from ..core.rare_events import ENOUGH
from .histogram import Histogram
from .pairs import FOUND_EARLIER, HARMED, HELPED, OVERDIAGNOSED, Pairs

EXAMPLES = (HELPED, HARMED, OVERDIAGNOSED)


@frozen(eq=False)
class Accumulator:
    """What is kept of some pairs of twins. Records add up."""

    counts: Mapping[str, int]
    gains: Histogram
    extra_costs: Histogram
    lead_times: Histogram
    first: Mapping[str, int]  # person of each kind

    @classmethod
    def of(cls, pairs: Pairs) -> "Accumulator":
        who = pairs.who
        met = [kind for kind in EXAMPLES if kind in who and who[kind].any()]
        return cls(
            {kind: int(chosen.sum()) for kind, chosen in who.items()},
            Histogram.of(pairs.gains),
            Histogram.of(pairs.extra_costs),
            Histogram.of(pairs.lead_times),
            {kind: int(pairs.people[who[kind].argmax()]) for kind in met},
        )

    def __add__(self, other: "Accumulator") -> "Accumulator":
        counts = Counter(self.counts)
        counts.update(other.counts)
        return Accumulator(
            counts,
            self.gains + other.gains,
            self.extra_costs + other.extra_costs,
            self.lead_times + other.lead_times,
            {**other.first, **self.first},
        )

    def row(self) -> dict[str, float]:
        """The figures of `Twins.summary`."""
        counts, gains, people = self.counts, self.gains, self.gains.size
        row: dict[str, float] = {}
        for kind, count in counts.items():
            row |= _share(kind.replace(" ", "_"), count, people)
        differing = counts[HELPED] + counts[HARMED]
        row |= {
            "delta_qalys": gains.mean,
            "delta_qalys_se": gains.se if differing >= ENOUGH else math.nan,
            "delta_qalys_sd": gains.sd,
            "delta_cost": self.extra_costs.mean,
            "delta_cost_sd": self.extra_costs.sd,
            "gain_if_helped": gains.mean_of(1),
            "loss_if_harmed": -gains.mean_of(-1),
            "share_with_half_the_gain": gains.holding(0.5),
            "number_needed_to_invite": _ratio(counts["invited"], counts[HELPED]),
            "number_needed_to_screen": _ratio(counts.get("screened", math.nan), counts[HELPED]),
            "number_needed_to_harm": _ratio(counts["invited"], counts[HARMED]),
        }
        if OVERDIAGNOSED in counts:
            found = counts[OVERDIAGNOSED] + counts[FOUND_EARLIER]
            row |= _share("overdiagnosis", counts[OVERDIAGNOSED], found)
            lead = self.lead_times
            row["lead_time"] = lead.mean
            row["lead_time_se"] = lead.se if lead.size >= ENOUGH else math.nan
        return row


def _ratio(count: float, among: float) -> float:
    return count / among if among else math.nan


def _share(name: str, count: int, among: int) -> dict[str, float]:
    share = _ratio(count, among)
    is_enough = min(count, among - count) >= ENOUGH
    return {
        name: share,
        f"{name}_se": math.sqrt(share * (1 - share) / among) if is_enough else math.nan,
    }
