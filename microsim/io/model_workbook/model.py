"""The model that a workbook's definition drives."""

from collections.abc import Iterator
from functools import partial
from typing import Any, ClassVar

import attrs
from attrs import frozen

from ...model.by_age import ByAge
from ...model.demography.sex import Sex
from ...model.errors import ModelError, unknown
from ...model.events import Event
from ...model.interventions.attendance import Attendance
from ...model.interventions.diagnostic_test import Test
from ...model.interventions.programmes import Programme, Screening
from ...model.model import Model, Scenario
from ...model.person import Handler
from .definition import LIFE_TABLE, TIME_IN_STATE, Definition, Offer, Transition
from .formula import Formula


def flag(programme: str) -> str:
    """The attribute which records that a person has taken up a programme."""
    return f"had_{programme.lower()}"


class _NotYetKnownError(Exception):
    """A formula needs the parameter of this name, which is a formula too."""


@frozen
class WorkbookModel(Model[Any]):
    """The reader derives a class from this one, with the workbook's parameters and definition."""

    _definition: ClassVar[Definition]

    def _value(self, formula: Formula | None, person: Any = None) -> Any:
        """A formula waits for any that it needs: a long chain of calls would overflow the stack."""
        if formula is None:
            return 0.0
        known: dict[str, Any] = {}
        waiting = [("", formula)]
        while waiting:
            name, formula = waiting[-1]
            try:
                known[name] = formula(partial(self._look_up, person, known))
                waiting.pop()
            except _NotYetKnownError as needed:
                waiting.append((needed.args[0], self._definition.derived[needed.args[0]]))
        return known[""]

    def _curve(self, name: str) -> ByAge:
        curves: dict[str, ByAge] = vars(self).setdefault("_curves", {})
        if name not in curves:
            bands = self._definition.curves[name].items()
            curves[name] = ByAge({age: self._value(formula) for age, formula in bands})
        return curves[name]

    def _look_up(self, person: Any, known: dict[str, Any], name: str) -> Any:
        definition = self._definition
        if name in definition.parameters:
            value = getattr(self, definition.parameters[name])
            if value is not None or name not in definition.derived:
                return value
        if name in definition.derived:
            if name not in known:
                raise _NotYetKnownError(name)
            return known[name]
        if name in definition.curves:
            return self._curve(name)(person.age)
        if name in definition.flags:
            return float(getattr(person, flag(name)))
        if name == LIFE_TABLE:
            return self._life_table().probability(person.age, person.sex)
        return float(person.sex == name) if name in tuple(Sex) else getattr(person, name)

    def _life_table(self) -> Any:
        if self.life_table is None:
            raise ModelError(
                "The workbook uses life_table, so name a population on its Settings sheet."
            )
        return self.life_table

    def enter(self, person: Any) -> None:
        if not person.state:  # a population file may have given it
            states = self._definition.states
            shares = {n: self._value(s.initial, person) for n, s in states.items() if s.initial}
            rest = 1 - sum(shares.values())
            person.state = person.choose("initial state", {n: shares.get(n, rest) for n in states})
        elif person.state not in self._definition.states:
            raise unknown("state", person.state, self._definition.states)
        self._move(person, person.state)

    def _move(self, person: Any, state: str) -> None:
        person.state = state
        if self._definition.states[state].is_dead:
            person.die()

    def events(self, person: Any) -> Iterator[Event]:
        for transition in self._definition.transitions.get(person.state, ()):
            options = {key: self._figure(key, f, person) for key, f in transition.figures.items()}
            if transition.wait is not None:
                family, arguments = transition.wait
                names = (field.name for field in attrs.fields(family))
                values = (self._value(argument, person) for argument in arguments)
                options |= {
                    "wait": family(**dict(zip(names, values, strict=True))),
                    "clock": TIME_IN_STATE,
                }
            yield Event(
                transition.name,
                per=transition.per,
                unconditional=transition.unconditional,
                fatal=self._definition.states[transition.target].is_dead,
                then=partial(self._transit, transition),
                **options,
            )

    def _figure(self, key: str, formula: Formula, person: Any) -> Any:
        """A bare curve is passed whole, so that it is not looked up anew in every tunnel state."""
        name = formula.bare_name
        if key == "probability" and name == LIFE_TABLE:
            return self._life_table()
        is_curve = key != "hazard_ratio" and name in self._definition.curves
        return self._curve(str(name)) if is_curve else self._value(formula, person)

    def _transit(self, transition: Transition, person: Any) -> None:
        if transition.cost is not None:
            person.pay(self._value(transition.cost, person), "events")
        if transition.qalys is not None:
            person.gain(self._value(transition.qalys, person))
        self._move(person, transition.target)

    def utility(self, person: Any) -> Any:
        return self._value(self._definition.states[person.state].utility, person)

    def costs(self, person: Any) -> dict[str, float]:
        costs = self._definition.states[person.state].costs
        return {category: self._value(formula, person) for category, formula in costs.items()}

    def programmes(self) -> Iterator[Programme | Screening]:
        for name, offer in self._definition.offers.items():
            figures = {key: self._value(formula) for key, formula in offer.figures.items()}
            act = partial(_request, name, partial(self._take_up, name, offer, figures))
            shared: dict[str, Any] = {"ages": offer.ages, "description": offer.description}
            if not offer.findings and figures.keys() <= {"cost"}:
                yield Programme(name, act, **shared)
                continue
            attendance = Attendance(
                figures.get("attendance", 1.0),
                never=figures.get("never", 0.0),
                always=figures.get("always", 0.0),
            )
            yield Screening(
                name,
                attendance,
                act,
                eligible=partial(_is_eligible, offer) if offer.findings else None,
                invitation_cost=figures.get("invitation cost", 0.0),
                **shared,
            )

    def scenarios(self) -> Iterator[Scenario]:
        return iter(self._definition.scenarios)

    def _take_up(self, name: str, offer: Offer, figures: dict[str, Any], person: Any) -> None:
        if offer.findings and not _is_eligible(offer, person):  # they moved on while in a queue
            return
        if name.lower() in self._definition.flags:
            setattr(person, flag(name), True)
        if "cost" in figures:
            person.pay(figures["cost"], name)
        if not offer.findings:
            return
        finding = offer.findings[person.state]
        is_ill = finding.target != ""
        test = Test(
            name,
            sensitivity=self._value(finding.sensitivity, person) if is_ill else 0.0,
            specificity=figures.get("specificity", 1.0),
        )
        if test.is_positive(person, is_ill):
            person.pay(self._value(finding.cost, person), name)
            if is_ill:
                person.count(f"found by {name}")
                if finding.name:
                    person.count(finding.name)
                self._move(person, finding.target)


def _request(programme: str, take_up: Handler, person: Any) -> None:
    """Every programme is a service of its own name, which `queue` can limit."""
    person.request(programme, then=take_up)


def _is_eligible(offer: Offer, person: Any) -> bool:
    return person.state in offer.findings
