import math

import pytest
from attrs import define, frozen

import microsim
from diseases.sick_sicker import SickSicker
from microsim import InputError, Model, Person, Programme, becomes, death, year


@define
class Infant(Person):
    protected: bool = False


@frozen
class Rare(Model[Infant]):
    """A vaccine that averts one death in 100,000, and costs everyone the same."""

    cycle = 1 * year
    horizon = 5
    wtp = 50_000

    def events(self, person):
        yield death(probability=0 if person.protected else 2e-6)

    def costs(self, person):
        return 1.0 * person.protected

    def programmes(self):
        yield Programme("vaccine", becomes(protected=True))


def error_of(result):
    return result.summary()["delta_net_benefit_se"].max()


def test_a_run_stops_soon_after_the_precision_is_reached():
    result = microsim.run(SickSicker(), precision=150)
    assert 150 * math.sqrt(1 - 20_000 / result.people) * 0.99 < error_of(result) <= 150
    assert f"reached at {result.people:,} people" in result.notes[-1]


def test_the_stop_and_the_figures_are_those_of_any_threads_and_of_a_plain_run():
    one, three = (microsim.run(SickSicker(), precision=60, threads=n) for n in (1, 3))
    assert one.to_json() == three.to_json()
    assert one.summary().equals(microsim.run(SickSicker(), people=one.people).summary())


def test_a_run_that_meets_its_cap_says_how_many_would_do():
    capped = microsim.run(SickSicker(), precision=100, people=30_000)
    assert capped.people == 30_000
    assert "NOT reached at the cap of 30,000" in capped.notes[-1]
    advised = int(capped.notes[-1].split("About ")[1].split()[0].replace(",", ""))
    assert error_of(microsim.run(SickSicker(), people=advised)) == pytest.approx(100, rel=0.05)


def test_a_run_never_stops_on_too_few_events():
    result = microsim.run(Rare(), precision=1_000)  # the first block's error is far below this
    assert result.people * 1e-5 >= 10
    assert "too few" not in result.summary()["precision"].iloc[1]
    capped = microsim.run(Rare(), precision=1_000, people=100_000)
    assert "NOT reached" in capped.notes[-1]
    assert "too few events" in capped.notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *[({"precision": bad}, "above 0") for bad in (0, -1, math.nan, math.inf, "5", True)],
        ({"precision": 5, "strategies": ["none"]}, "two strategies"),
        ({"precision": 5, "engine": "cohort"}, "is exact"),
    ],
)
def test_a_precision_that_means_nothing_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        microsim.run(SickSicker(), **options)


def test_a_precision_needs_a_willingness_to_pay():
    with pytest.raises(InputError, match="Give wtp"):
        microsim.run(SickSicker().with_values(wtp=None), precision=5)
