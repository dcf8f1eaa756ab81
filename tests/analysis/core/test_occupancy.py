import math

import pytest
from attrs import frozen

import microsim as ms

RATE, PEOPLE = 0.1, 2_000


def mixed_ages(length):
    @frozen
    class Mortal(ms.Model[ms.Person]):
        start_age, end_age, cycle = None, 70, length
        population = ms.Population(name="two ages", ages=[50, 65], sexes=["male", "male"])

        def events(self, person):
            yield ms.death(rate=RATE)

    return Mortal()


@pytest.mark.parametrize("cycle", [1, None])
@pytest.mark.parametrize("engine", ["cohort", "compiled", "agents"])
def test_older_entrants_stay_in_the_table_after_they_reach_the_last_age(engine, cycle):
    people = None if engine == "cohort" else PEOPLE
    result = ms.run(mixed_ages(cycle), engine=engine, people=people)
    table = result.occupancy().xs("none")
    younger, older = math.exp(-20 * RATE) / 2, math.exp(-5 * RATE) / 2
    four_errors = 1e-9 if people is None else 4 * math.sqrt(0.25 / people)
    assert table.loc[20].to_dict() == pytest.approx(
        {"alive": younger, "no longer followed": older, "dead": 1 - younger - older},
        abs=four_errors,
    )
    assert table["dead"].is_monotonic_increasing
    assert table.loc[5, "no longer followed"] == 0
    assert people is None or result.agreement.agree


def test_the_note_on_survivors_counts_every_entry_age():
    alive = (math.exp(-20 * RATE) + math.exp(-5 * RATE)) / 2
    notes = ms.run(mixed_ages(1), engine="cohort").notes
    assert f"{alive:.1%} are still alive at age 70, where the model stops." in notes
