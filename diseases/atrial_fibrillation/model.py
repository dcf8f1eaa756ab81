"""Atrial fibrillation (AF): its course, its treatment, and screening for it.

AF multiplies the risk of ischaemic stroke, and an anticoagulant removes two thirds of that risk at
the price of more bleeding. A quarter of AF is silent, until chance, a stroke or screening finds it.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np
from attrs import frozen

from microsim import (
    Attendance,
    ByAge,
    Event,
    InputError,
    Result,
    Scenario,
    Screening,
    Test,
    Treatment,
    becomes,
    death,
    year,
)

from .inputs import (
    EARLY_YEARS,
    KNOWN_PREVALENCE,
    MOST_FURTHER_STROKES,
    SILENT_PER_KNOWN,
    STROKE_RATE,
    TREATED_FROM_SCORE,
    UTILITY,
    Inputs,
)
from .patient import Patient, Rhythm, Stroke

REVIEW_WAIT = 0.5 * year  # the mean time to the next yearly review


@frozen
class AtrialFibrillation(Inputs):
    """Handheld ECG screening for silent atrial fibrillation in Sweden (Aronsson et al. 2015)."""

    # Who enters

    def enter(self, person: Patient) -> None:
        person.conditions = self.draw_conditions(person)
        if person.chance("previous stroke", self.previous_stroke):
            person.stroke = Stroke.ISCHAEMIC
        person.rhythm = person.choose("AF at entry", self.prevalence(person.age))
        if person.diagnosed:
            self.consider_anticoagulant(person)

    def draw_conditions(self, person: Patient) -> int:
        """How many of the four conditions that score one point each."""
        return (
            person.chance("heart failure", self.heart_failure)
            + person.chance("hypertension", self.hypertension)
            + person.chance("diabetes", self.diabetes)
            + person.chance("vascular disease", self.vascular_disease)
        )

    def prevalence(self, age: float) -> dict[Rhythm, float]:
        """The shares with silent, known and no AF among those who enter at this age."""
        known = float(np.interp(age, list(KNOWN_PREVALENCE), list(KNOWN_PREVALENCE.values())))
        silent = known * SILENT_PER_KNOWN * self.silent_factor
        return {Rhythm.SILENT: silent, Rhythm.KNOWN: known, Rhythm.NORMAL: 1 - silent - known}

    # Natural history

    def events(self, person: Patient) -> Iterator[Event]:
        had_stroke = person.stroke is not Stroke.NONE
        yield death(self.life_table, hazard_ratio=self.hr_after_stroke if had_stroke else 1.0)
        if person.rhythm is Rhythm.NORMAL:
            yield from self.onset()
        else:
            yield from self.complications(person)
            yield from self.usual_care(person)

    def onset(self) -> Iterator[Event]:
        """AF begins, silently or with symptoms that have it diagnosed."""
        yield Event(
            "silent AF begins",
            rate=ByAge(self.silent_onset),
            hazard_ratio=self.silent_factor,
            then=becomes(rhythm=Rhythm.SILENT),
        )
        yield Event("AF begins with symptoms", rate=ByAge(self.known_onset), then=self.diagnose)

    def complications(self, person: Patient) -> Iterator[Event]:
        """Strokes and bleeds in AF. Those of people without AF are the same in every strategy."""
        scores = person.score_by_age.items()
        by_score = ByAge({age: self.stroke_rate(score) for age, score in scores})
        ratio = self.stroke_factor * self.anticoagulant.effect(person)
        if person.rhythm is Rhythm.SILENT:
            ratio = ratio * self.hr_silent
        haemorrhage, bleeding = self.bleeding_rates(person)
        yield Event("ischaemic stroke", rate=by_score, hazard_ratio=ratio, then=self.infarct)
        yield Event("haemorrhagic stroke", rate=haemorrhage, then=self.haemorrhage)
        yield Event("major bleed", rate=bleeding, then=self.bleed)

    def stroke_rate(self, score: int) -> float:
        """Ischaemic strokes a year in untreated AF."""
        return STROKE_RATE[score]

    def bleeding_rates(self, person: Patient) -> tuple[float, float]:
        """Intracranial and other major bleeds a year."""
        if not person.anticoagulated:
            return self.haemorrhage_untreated, self.bleeding_untreated
        if self.drug == "warfarin":
            return self.haemorrhage_warfarin, self.bleeding_warfarin
        return self.haemorrhage_apixaban, self.bleeding_warfarin * self.hr_apixaban_bleeding

    def infarct(self, person: Patient) -> None:
        """An ischaemic stroke. It mostly reveals silent AF, and treatment is offered afresh."""
        person.gain(self.qalys_regained)
        person.pay(self.cost_added, "stroke")
        if not self.survives_stroke(person, self.stroke_fatality):
            return
        if person.stroke is Stroke.NONE:
            person.stroke = Stroke.ISCHAEMIC
        if person.diagnosed:
            self.consider_anticoagulant(person)
        elif person.chance("AF found after stroke", self.detection_after_stroke):
            self.diagnose(person)

    def haemorrhage(self, person: Patient) -> None:
        """An intracranial bleed. It ends anticoagulation for good."""
        if self.survives_stroke(person, self.haemorrhage_fatality):
            person.stroke = Stroke.HAEMORRHAGIC
            self.anticoagulant.stop(person)

    def survives_stroke(self, person: Patient, fatality: float) -> bool:
        """Pay for the first year, and see whether the person lives."""
        if person.chance("stroke is fatal", fatality):
            person.pay(self.cost_stroke, "stroke")
            person.count("stroke deaths")
            person.die()
            return False
        # A survivor's yearly cost runs from now, and makes up the rest.
        person.pay(self.cost_stroke - self.cost_after_stroke, "stroke")
        if self.every_stroke_costs and person.stroke is not Stroke.NONE:
            person.further_strokes = min(person.further_strokes + 1, MOST_FURTHER_STROKES)
        return True

    def bleed(self, person: Patient) -> None:
        """A major bleed outside the skull, which leaves no lasting harm."""
        person.pay(self.cost_bleeding, "bleeding")

    # Diagnosis and treatment

    def usual_care(self, person: Patient) -> Iterator[Event]:
        """Silent AF turns up by chance, low scores are reviewed, and people give up treatment."""
        if person.rhythm is Rhythm.SILENT:
            chance = self.spontaneous_detection
            yield Event("AF found by chance", probability=chance, per=year, then=self.diagnose)
        elif person.rhythm is Rhythm.WATCHED:
            scores = person.score_by_age.items()
            due = ByAge({age: (score >= TREATED_FROM_SCORE) / REVIEW_WAIT for age, score in scores})
            yield Event("score reviewed", rate=due, then=self.offer_anticoagulant)
        yield from self.anticoagulant.events(person)

    def diagnose(self, person: Patient) -> None:
        """AF is found, by whatever route."""
        person.count("AF diagnoses")
        self.consider_anticoagulant(person)

    def consider_anticoagulant(self, person: Patient) -> None:
        """Guidelines treat a score of 2 or more. Anyone else is watched until they reach it."""
        at_any_age = min(person.score_by_age.values()) >= TREATED_FROM_SCORE
        if at_any_age or person.cha2ds2_vasc >= TREATED_FROM_SCORE:
            self.offer_anticoagulant(person)
        else:
            person.rhythm = Rhythm.WATCHED

    def offer_anticoagulant(self, person: Patient) -> None:
        """Most accept. The extra few who give up in the early years are taken off at once."""
        person.rhythm = Rhythm.KNOWN
        if person.anticoagulated or person.stroke is Stroke.HAEMORRHAGIC:
            return
        if self.anticoagulant.offer(person) and not person.chance("persists", self.persistence):
            person.count("anticoagulant stopped")
            self.anticoagulant.stop(person)

    @cached_property
    def persistence(self) -> float:
        """The share that makes the number on treatment right from the end of the early years."""
        kept: float = (1 - self.extra_early_discontinuation) ** EARLY_YEARS
        return kept

    @cached_property
    def anticoagulant(self) -> Treatment:
        """Apixaban or warfarin."""
        is_warfarin = self.drug == "warfarin"
        return Treatment(
            "anticoagulant",
            attribute="anticoagulated",
            uptake=self.uptake,
            discontinuation=self.discontinuation,
            hazard_ratio=self.hr_warfarin * (1.0 if is_warfarin else self.hr_apixaban),
            cost=self.cost_warfarin if is_warfarin else self.cost_apixaban,
        )

    # Screening

    def programmes(self) -> Iterator[Screening]:
        yield Screening(
            "ecg",
            Attendance(self.ecg_attendance, never=self.ecg_never, always=self.ecg_always),
            self.screen,
            ages=[75],
            catch_up=True,
            invitation_cost=self.cost_invitation,
            description="handheld ECG twice a day for two weeks; at 75, or at entry if older",
        )

    def screen(self, person: Patient) -> None:
        """Everyone who comes records ECGs, as in STROKESTOP. A 24-hour ECG checks a finding."""
        if person.diagnosed:
            person.count("ecg tests")
            person.pay(self.cost_ecg, "screening")
        elif self.ecg.is_positive(person, person.rhythm is Rhythm.SILENT):
            person.pay(self.cost_confirmation, "screening")
            if person.rhythm is Rhythm.SILENT:
                person.count("AF found by screening")
                self.diagnose(person)

    @cached_property
    def ecg(self) -> Test:
        """Two weeks of handheld ECG."""
        return Test(
            "ecg",
            sensitivity=self.ecg_sensitivity,
            specificity=self.ecg_specificity,
            cost=self.cost_ecg,
        )

    # Outcomes

    def utility(self, person: Patient) -> float:
        if person.stroke is Stroke.NONE:
            return UTILITY(person.age)
        bled = person.stroke is Stroke.HAEMORRHAGIC
        return UTILITY(person.age) - (self.loss_haemorrhagic if bled else self.loss_ischaemic)

    def costs(self, person: Patient) -> dict[str, float]:
        strokes = (person.stroke is not Stroke.NONE) + person.further_strokes
        return {
            "anticoagulant": self.anticoagulant.yearly_cost(person),
            "stroke": strokes * self.cost_after_stroke,
        }

    def outcomes(self, person: Patient) -> dict[str, float]:
        return {"years with detected AF": person.diagnosed}

    # Variants

    def scenarios(self) -> Iterator[Scenario]:
        yield Scenario(
            "published",
            "per person screened; nobody gives up treatment; every stroke has a lasting cost",
            ecg_attendance=1.0,
            ecg_never=0.0,
            female_share=0.559,
            haemorrhage_untreated=0.006,
            haemorrhage_apixaban=0.006 * 0.42,  # ARISTOTLE's hazard ratio against warfarin
            haemorrhage_warfarin=0.006,
            every_stroke_costs=True,
            discontinuation=0.0,
            extra_early_discontinuation=0.0,
        )
        yield Scenario("warfarin", "warfarin in place of apixaban", drug="warfarin")

    def with_thrombectomy(
        self, result: Result, *, eligible: float, euros_per_dollar: float
    ) -> Self:
        """A copy in which a share of ischaemic strokes gain and cost what `result` found.

        `result` is a run of the thrombectomy model, with `none` as its reference.
        """
        if result.names[:1] != ["none"] or "thrombectomy" not in result.names:
            raise InputError("Give a run of Thrombectomy() on 'none' and then 'thrombectomy'.")
        if not 0 <= eligible <= 1:
            raise InputError(f"eligible must be from 0 to 1, not {eligible:g}.")
        if not euros_per_dollar > 0:
            raise InputError(f"euros_per_dollar must be above 0, not {euros_per_dollar:g}.")
        table = result.summary()
        return self.with_values(
            qalys_regained=eligible * float(table["delta_qalys"]["thrombectomy"]),
            cost_added=eligible * float(table["delta_cost"]["thrombectomy"]) * euros_per_dollar,
        )
