"""An aorta that grows exponentially, at its own speed, until it is repaired or ruptures."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from math import ceil, exp, inf, log, sqrt

from attrs import frozen

from microsim import (
    Attendance,
    Empirical,
    Event,
    LogNormal,
    ModelError,
    Normal,
    Person,
    Scenario,
    Screening,
    Sex,
    Uniform,
    becomes,
    day,
    waits,
)

from .inputs import PIVOT, Care, Inputs, Man
from .tables import IN_THE_TRIAL, TRIAL_SURVIVAL

ANEURYSM, MEDIUM = 3.0, 4.5  # cm
CT_ERROR = Normal(mean=0.2443, sd=0.19)
TRIAL_FOLLOW_UP = Uniform(low=3, high=5.25)
WITHIN_THE_PERIOD = Uniform(low=0, high=1)


@frozen
class Aneurysm(Inputs):
    """Screening men of 65 for abdominal aortic aneurysm (the SWAN model, Glover et al. 2018)."""

    def enter(self, man: Man) -> None:
        self.foresee_other_death(man)
        if self.is_trial:
            man.schedule(
                "trial ends", after=man.draw("follow-up", TRIAL_FOLLOW_UP), then=Person.leave
            )
        man.first_reading = man.draw("first reading", self.first_readings)
        man.log_size = log(man.first_reading)
        if man.first_reading < 2:  # it never grows, ruptures or is found
            return
        if man.first_reading >= ANEURYSM:  # the true size is nearer the mean than the reading is
            trust = self.sd_log_size**2 / (self.sd_log_size**2 + self.sd_scan**2)
            mean = self.mean_log_size + trust * (man.log_size - self.mean_log_size)
            man.log_size = man.draw("size", Normal(mean=mean, sd=self.sd_scan * sqrt(trust)))
        standardised = (man.log_size - self.mean_log_size) / self.sd_log_size
        mean = self.mean_growth + self.correlation * self.sd_growth * standardised
        sd = self.sd_growth * sqrt(1 - self.correlation**2)
        man.growth = man.draw("growth", Normal(mean=mean, sd=sd))

        rate = exp(self.log_rupture_rate + self.rupture_slope * (man.log_size - PIVOT))
        rupture = waits.Gompertz(shape=self.rupture_slope * man.growth, rate=rate)
        man.schedule("rupture", after=man.draw("rupture", rupture), then=self.rupture)
        man.aneurysm = man.log_size >= log(ANEURYSM)
        crossing = (log(ANEURYSM) - man.log_size) / man.growth
        if crossing > 0:
            man.schedule("crosses 3 cm", after=crossing, then=becomes(aneurysm=not man.aneurysm))

    def foresee_other_death(self, man: Man) -> None:
        period = man.draw("period of other death", self.periods_of_death)
        periods = period + man.draw("day of other death", WITHIN_THE_PERIOD)
        years = periods / 4 if self.is_trial else periods
        man.schedule("other death", after=years, then=self.die_of_other_causes)

    @cached_property
    def periods_of_death(self) -> Empirical:
        """Years, or the trial's quarters. The last is for those who outlive the horizon."""
        age, years = self.start_age, self.horizon
        if age is None or years is None or years == inf or self.life_table is None:
            raise ModelError("The aneurysm model needs a start_age, a horizon and a life table.")
        if self.is_trial and years > TRIAL_FOLLOW_UP.high:
            raise ModelError(f"The trial follows nobody for {years:g} years. Use at most 5.25.")
        if self.is_trial:
            alive = [1.0, *TRIAL_SURVIVAL]
        elif age % 1:
            raise ModelError("The aneurysm model's life table needs a whole start_age.")
        else:
            alive = [1.0]
            for year in range(ceil(years)):
                alive.append(alive[-1] * (1 - self.life_table.probability(age + year, Sex.MALE)))
        return Empirical({k: now - later for k, (now, later) in enumerate(pairwise([*alive, 0]))})

    def events(self, man: Man) -> Iterator[Event]:
        if man.care is Care.UNDETECTED and man.aneurysm:
            yield Event("found by chance", probability=self.incidental, per=0.25, then=self.find)
        elif man.care is Care.WATCHED:
            yield Event("drops out", rate=self.dropout_rate, then=self.drop_out)

    def utility(self, man: Man) -> float:
        return self.utility_before_75 if man.age < 75 else self.utility_from_75

    def programmes(self) -> Iterator[Screening]:
        yield Screening(
            "ultrasound",
            Attendance(self.attendance),
            self.screen,
            missed=self.reinvite,
            invitation_cost=self.cost_invitation,
            description="one scan of the aorta, then surveillance or repair",
        )

    def reinvite(self, man: Man) -> None:
        if man.chance("reinvited", self.reinvited):
            man.pay(self.cost_reinvitation, "screening")

    def screen(self, man: Man) -> None:
        self.reinvite(man)
        man.pay(self.cost_screen, "screening")
        if man.care is Care.UNDETECTED and not man.chance("not seen", self.not_seen):
            reading = self.ultrasound(man) if man.exact_time else man.first_reading
            if reading >= ANEURYSM:
                self.act_on(man, reading)

    def ultrasound(self, man: Man) -> float:
        error: float = man.draw("scan error", LogNormal(meanlog=0, sdlog=self.sd_scan))
        return man.diameter * error

    def find(self, man: Man) -> None:
        man.found_by_chance = True
        self.scan(man)

    def scan(self, man: Man) -> None:
        man.pay(self.cost_scan, "surveillance")
        self.act_on(man, self.ultrasound(man))

    def act_on(self, man: Man, reading: float) -> None:
        if reading >= self.surgery_threshold:
            man.care = Care.REFERRED
            man.schedule("visit", after=self.referral_wait, then=self.consult)
        else:
            man.care = Care.WATCHED
            interval = self.interval_small if reading < MEDIUM else self.interval_medium
            man.schedule("visit", after=interval, then=self.scan)

    def drop_out(self, man: Man) -> None:
        man.care = Care.UNDETECTED
        man.cancel("visit")

    def consult(self, man: Man) -> None:
        man.pay(self.cost_consultation, "surveillance")
        reading = man.diameter + man.draw("CT error", CT_ERROR)
        if reading < self.surgery_threshold:
            self.act_on(man, reading)
        elif man.chance("turned down", self.turned_down):
            man.care = Care.TURNED_DOWN
            left = man.draw("life if unfit", waits.Exponential(rate=self.death_if_turned_down))
            man.schedule("other death", after=left, then=self.die_of_other_causes)
        else:
            man.schedule("visit", after=self.surgery_wait, then=self.repair)

    def repair(self, man: Man) -> None:
        man.count("elective repairs")
        man.care = Care.REPAIRED
        man.cancel("rupture")
        if man.chance("open repair", self.open_share):
            risk = self.death_open * (self.risk_if_incidental if man.found_by_chance else 1)
            cost, late_rate = self.cost_open, self.late_death_open
        else:
            risk = self.death_endovascular
            cost, late_rate = self.cost_endovascular, self.late_death_endovascular
        man.pay(cost, "surgery")
        if man.chance("dies at elective repair", risk):
            self.die_of_it(man)
        else:
            late = 30 * day + man.draw("late death", waits.Exponential(rate=late_rate))
            man.schedule("late death", after=late, then=self.die_of_it)

    def rupture(self, man: Man) -> None:
        man.count("ruptures")
        man.cancel("visit")
        if not man.chance("reaches surgery", self.reaches_surgery):
            self.die_of_it(man)
            return
        man.count("emergency repairs")
        man.care = Care.REPAIRED
        man.pay(self.cost_emergency, "surgery")
        if man.chance("dies at emergency repair", self.death_emergency):
            self.die_of_it(man)

    def die_of_it(self, man: Man) -> None:
        man.count("aneurysm deaths")
        man.die()

    def die_of_other_causes(self, man: Man) -> None:
        man.count("other deaths")
        man.die()

    def scenarios(self) -> Iterator[Scenario]:
        yield Scenario("published", "the men's 30-year model, which is the default")
        yield Scenario(
            "mass",
            "the first four years of the MASS trial",
            is_trial=True,
            start_age=69.2,
            horizon=5.25,
            first_readings=IN_THE_TRIAL,
            discount_effects=0.015,
            discount_costs=0.06,
            attendance=0.802,
            dropout_rate=0.082,
            incidental=0.0187,
            turned_down=0.107 / 0.791,
            death_if_turned_down=15 / 64,
            open_share=1.0,
            death_open=0.0373,
            risk_if_incidental=0.0992 / 0.0373,
            late_death_open=0.0,
            reaches_surgery=0.441,
            death_emergency=0.356,
            cost_invitation=1.31,
            cost_reinvitation=1.28,
            cost_screen=19.08,
            cost_scan=46.04,
            cost_consultation=309.88,
            cost_open=6_908.75,
            cost_emergency=11_175.63,
        )
