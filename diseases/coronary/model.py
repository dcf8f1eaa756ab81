"""Coronary disease, and what screening for its risk does."""

from collections.abc import Iterator
from functools import cached_property

from attrs import frozen

from microsim import Attendance, Event, Scenario, Screening, Sex, Treatment, death, year

from .inputs import Adult, Inputs
from .risks import Group, Risks, prevalence, yearly_risks
from .tables import COST_BY_AGE


@frozen
class Coronary(Inputs):
    """Screening for coronary risk, with statins for positives (Stollenwerk et al. 2012)."""

    def enter(self, person: Adult) -> None:
        person.high_risk = person.chance("is at high risk", self.positive_share)
        person.ill = person.chance("is ill already", prevalence(self, person.age, person.sex))

    def events(self, person: Adult) -> Iterator[Event]:
        risks, group = self.risks(person), Group(person.high_risk, person.ill)
        spared = self.statin_other_effect if person.on_statins else 0.0
        other = risks.other_death[group] * (1 - spared)
        yield death(self.life_table, name="other-cause death", hazard_ratio=other)
        statins = self.statins.effect(person)
        coronary = risks.coronary_death[group] * statins
        yield death(self.life_table, name="coronary death", hazard_ratio=coronary)
        if not person.ill:
            yield Event(
                "falls ill",
                probability=risks.onset[group],
                per=year,
                hazard_ratio=statins,
                then=self.fall_ill,
            )

    def fall_ill(self, person: Adult) -> None:
        person.ill = True
        self.statins.stop(person)  # from here on they are part of the cost of care

    def risks(self, person: Adult) -> Risks:
        """This year's risks, worked out once for each age at entry and sex."""
        entrant = person.entry_age, person.sex
        known, years = self._risks.get(entrant, []), int(person.time + 1e-9)
        if years >= len(known):
            course = yearly_risks(self, *entrant)
            needed = max(2 * years, self.end_age - entrant[0])
            known = self._risks[entrant] = [next(course) for _ in range(int(needed) + 1)]
        return known[years]

    @cached_property
    def _risks(self) -> dict[tuple[float, Sex], list[Risks]]:
        return {}

    @cached_property
    def statins(self) -> Treatment:
        return Treatment(
            "statins",
            attribute="on_statins",
            uptake=self.compliance,
            hazard_ratio=1 - self.statin_effect,
            cost=self.statin_cost,
        )

    def programmes(self) -> Iterator[Screening]:
        yield Screening(
            "screening",
            Attendance(self.attendance, never=self.never_attend),
            self.screen,
            eligible=lambda person: not person.ill,
            description="assess the risk of those who are well, and offer positives statins",
        )

    def screen(self, person: Adult) -> None:
        person.pay(self.screening_cost, "screening")
        if person.high_risk:
            self.statins.offer(person)

    def costs(self, person: Adult) -> dict[str, float]:
        return {
            "usual care": self.usual_cost * COST_BY_AGE(person.age),
            "coronary care": self.coronary_cost if person.ill else 0.0,
            "statins": self.statins.yearly_cost(person),
        }

    def utility(self, person: Adult) -> float:
        return self.utility_ill if person.ill else 1.0

    def scenarios(self) -> Iterator[Scenario]:
        yield Scenario("published", "the paper's base case, which is the default")
        yield Scenario("unadjusted", "positives die of other causes as all do", adjusted=False)
        yield Scenario("women", "screen women instead of men", female_share=1.0)
