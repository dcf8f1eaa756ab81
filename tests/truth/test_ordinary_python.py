"""Ordinary Python cannot fool the tables, and a slip does not pass in silence."""

from enum import Enum
from functools import cached_property

import pytest
from attrs import Factory, define, frozen
from support import assert_close, exact, on_every_engine, run_on, warning_of
from toy import Toy

import microsim as ms


def model_of(person_type, smoker=True, other=False):
    @frozen
    class Smoking(ms.Model[person_type]):
        horizon, discount = 1, 0

        def enter(self, person):
            person.smoker = smoker if person.chance("smokes", 0.25) else other

        def costs(self, person):
            return person.price

    return Smoking()


@on_every_engine
def test_true_and_one_are_different_states(engine):
    @define
    class Patient(ms.Person):
        smoker: object = None

        @property
        def price(self):
            return 100 * (self.smoker is True)

    assert_close(run_on(engine, model_of(Patient, True, 1)), "cost", 25)


@on_every_engine
def test_a_persons_post_init_runs(engine):
    @define
    class Patient(ms.Person):
        smoker: bool = False
        price: float = 0

        def __attrs_post_init__(self):
            self.price = 7

    assert_close(run_on(engine, model_of(Patient)), "cost", 7)


def test_a_cached_property_of_something_that_changes_runs_only_on_agents():
    @define
    class Patient(ms.Person):
        smoker: bool = False

        @cached_property
        def price(self):
            return 100 * self.smoker

    @frozen
    class Quitting(type(model_of(Patient))):
        def events(self, person):
            yield ms.Event("quits", rate=5, then=ms.becomes(smoker=False))

    assert exact(model_of(Patient), "cost") == pytest.approx(25)
    with pytest.raises(ms.ModelError, match="price"):
        ms.run(Quitting(), engine="cohort")
    assert_close(run_on("agents", Quitting()), "cost", 25)


@frozen
class Tally(ms.Model):
    horizon, discount = 2, 0
    seen: dict = Factory(dict)

    def events(self, person):
        yield ms.Event("illness", rate=1, then=self.note)

    def note(self, person):
        self.seen["ill"] = True

    def costs(self, person):
        return 100 * self.seen.get("ill", False)


def test_a_state_kept_on_the_model_is_warned_of():
    assert "other figures when it is run again" in warning_of(Tally())


def test_a_plain_run_on_compiled_tests_its_tables():
    with pytest.raises(ms.ModelError, match="own code does not do what its tables say"):
        ms.run(Tally(), people=100)


def test_a_cache_on_the_model_is_not_warned_of():
    @frozen
    class Cached(ms.Model):
        horizon, discount = 2, 0
        prices: dict = Factory(dict)

        def costs(self, person):
            return self.prices.setdefault(person.sex, 5)

    assert exact(Cached(), "cost") == pytest.approx(10)


class Stage(Enum):
    WELL = 1
    ILL = 2


def falls_sick(person):
    person.state = "sick"


def is_sick_by_match(person):
    match person.state:
        case "sik":
            return 1
    return 0


def with_a_comma(person):
    person.state = ("sick",)


def drops_becomes(person):
    ms.becomes(flag=True)


def forgets_brackets(person):
    person.die  # noqa: B018


def cancels_another(person):
    person.schedule("surgery", after=1, then=falls_sick)
    person.cancel("surgey")


SLIPS = {
    "Did you mean Sex.MALE?": {"spending": lambda p: p.sex == "M"},
    "'Sick', which state never is": {"spending": lambda p: p.state in ("Sick", "dying")},
    "'sik', which state never is": {"spending": is_sick_by_match},
    "'scik', which state never is": {"spending": lambda p: {"scik": 1}.get(p.state, 0)},
    "Did you mean Stage.ILL?": {
        "on_entry": ms.becomes(state=Stage.WELL),
        "spending": lambda p: p.state == "ill",
    },
    "Did you mean 'stroke'?": {
        "on_entry": ms.becomes(state=("stroke",)),
        "spending": lambda p: "Stroke" in p.state,
    },
    "Write one of: 2": {"on_entry": ms.becomes(flag=2), "spending": lambda p: p.flag == "2"},
    "\"or 'dying'\" is always true": {"spending": lambda p: bool(p.state == "sick" or "dying")},  # noqa: SIM222
    "the method is_scheduled is always true": {"spending": lambda p: 1 if p.is_scheduled else 0},
    "a comma at the end": {"on_entry": with_a_comma},
    "a handler that is never used": {"on_entry": drops_becomes},
    "does nothing inside a lambda": {"on_entry": lambda p: ms.becomes(flag=True)},
    "Write die()": {"on_entry": forgets_brackets},
    "Did you mean 'surgery'?": {"on_entry": cancels_another},
    "'qaly' is an outcome of your own": {"on_entry": lambda p: p.gain(1, "qaly")},
    "'drug' is booked": {"undiscounted": ("drugs",), "spending": lambda p: {"drug": 1}},
    "rounding makes it miss": {"cycle": ms.month, "spending": lambda p: p.time in {ms.month, 1}},
}


@pytest.mark.parametrize("words", SLIPS)
def test_a_slip_is_warned_of(words):
    assert words in warning_of(Toy(**{"on_entry": falls_sick} | SLIPS[words]))


def test_a_misspelt_assignment_is_warned_of():
    def misspells(person):
        person.state = "sik" if person.age < 200 else "sick"

    model = Toy(on_entry=misspells, spending=lambda p: p.state == "sick")
    assert "sets state to 'sik', but only looks for 'sick'" in warning_of(model)


@pytest.mark.parametrize(
    ("state", "spending"),
    [
        ("stage 2", lambda p: p.state == "stage 3"),
        ("stage II", lambda p: p.state == "stage III"),
        ("mild", lambda p: p.state == "severe"),
        (Stage.WELL, lambda p: p.state is Stage.ILL),
        ("well", lambda p: p.sex == "female" and p.flag),
    ],
)
def test_a_valid_value_that_nobody_reaches_is_not_warned_of(state, spending):
    assert exact(Toy(on_entry=ms.becomes(state=state), spending=spending), "cost") == 0


@frozen
class Viewed(ms.Model):
    horizon, discount = 1, 0
    view: str = "payer"
    price: float = 100
    pays: bool = True

    def costs(self, person):
        return self.price * bool(self.pays) + 50 * (self.view == "societal")


def test_a_misspelt_change_to_a_model_is_warned_of():
    @frozen
    class Cheap(Viewed):
        prise = 50

    assert "Did you mean 'price'?" in warning_of(Cheap())
    assert "view is 'societl'" in warning_of(Viewed(view="societl"))
    assert "counts as true" in warning_of(Viewed(pays="False"))
    assert exact(Viewed(view="societal"), "cost") == pytest.approx(150)
