import json

import numpy as np
import pytest
from attrs import define, frozen
from drawn import axes_of
from screening_models import Rounds
from shown import assert_row, printed

import microsim as ms
from microsim.analysis.adherence.analysis import READS_TYPE
from microsim.model.errors import TooLargeError

BOTH = ["none", "test"]
REACHED = {
    "as modelled": 0.2 + 0.5 * (1 - 0.4**3),
    "independent invitations": 1 - 0.5**3,
    "all never or always": 0.5,
    "50% repeat the last round": 1 - 0.5 * 0.75**2,
    "never-attenders come once": 0.5 + 0.5 * (1 - 0.4**3),
    "everyone attends": 1.0,
}


@define
class Polyp(ms.Lesion):
    pass


@define
class Invitee(ms.Person):
    need: float = 0.0
    found: bool = False
    polyps: ms.Lesions[Polyp] = ms.lesions(Polyp)


@frozen
class Needy(ms.Model[Invitee]):
    """Three invitations. The first attendance costs 100 and gains one's need, uniform on 0 to 1."""

    cycle, start_age, horizon, discount, wtp = 1, 60, 3, 0, 1_000
    usual_strategies = ("none", "test")

    def enter(self, person):
        person.need = person.draw("need", ms.Uniform(low=0, high=1))
        if person.need > 0.5:
            person.polyps.add()

    def programmes(self):
        attendance = ms.Attendance(0.5, never=0.3, always=0.2)
        yield ms.Screening("test", attendance, self.screen, ages="60-62")

    def screen(self, person):
        if not person.found:
            person.pay(100)
            person.gain(person.need)
            person.found = True


@pytest.fixture(scope="module")
def needy():
    return ms.adherence(Needy(), by="polyps", people=400)


def assert_near(table, truth):
    for name in table.filter(regex="_se$"):
        column = name.removesuffix("_se")
        gap = abs(table[column] - truth[column])
        assert (gap <= 4 * table[name] + 1e-9)[table[name].notna()].all(), column
        assert table[name].notna().mean() > 0.8, column


@pytest.mark.parametrize(("engine", "people"), [("compiled", 40_000), ("agents", 400)])
def test_a_simulation_matches_the_cohort(engine, people):
    options = {"by": "risk", "vary": {"follow_up": [0.5]}}
    exact = ms.adherence(Rounds(), BOTH, **options)
    found = ms.adherence(Rounds(), BOTH, engine=engine, people=people, **options)
    assert_near(found.summary(), exact.summary())
    assert_near(found.outreach(), exact.outreach())
    for share in ("invited", "screened", "attendance"):
        assert (abs(found.summary()[share] - exact.summary()[share]) < 2 / people**0.5).all()
    assert READS_TYPE not in found.notes
    assert not {"people", "seed"} & set(exact.to_json())


def test_a_drawn_trait_matches_its_closed_form(needy):
    table = needy.summary().droplevel("strategy")
    for pattern, reached in REACHED.items():
        row = table.loc[pattern]
        assert abs(row["delta_qalys"] - reached / 2) < 4 * row["delta_qalys_se"]
        assert abs(row["delta_qalys_per_screened"] - 0.5) < 4 * row["delta_qalys_per_screened_se"]
    won = needy.outreach().iloc[0]
    assert abs(won["worth_per_never_attender"] - 400) < 4 * won["worth_per_never_attender_se"]
    gains = table["delta_qalys"]
    assert gains["least attend at polyps = 0"] > gains["least attend at polyps = 1"]
    assert "The cohort engine cannot run this model, so agents did." in needy.notes
    assert needy.findings[-1] == "The best strategy is test under every pattern."
    json.dumps(needy.to_json(), allow_nan=False)


def test_the_errors_are_those_of_the_same_people_under_every_pattern(needy):
    # Only the 30% who are won over differ, each by a need whose mean square is 1/3.
    paired = ((0.3 / 3 - 0.15**2) / 400) ** 0.5
    assert needy.outreach()["added_qalys_se"].to_numpy() == pytest.approx(paired, rel=0.25)
    per_screened = needy.summary().loc["everyone attends", "delta_qalys_per_screened_se"].item()
    assert per_screened == pytest.approx((1 / 12 / 400) ** 0.5, rel=0.25)


def test_a_named_engine_that_cannot_run_it_is_refused():
    with pytest.raises(TooLargeError):
        ms.adherence(Needy(), engine="cohort")


def test_a_close_decision_says_so():
    found = ms.adherence(Needy(), ["none", "test@60"], people=150, wtp=200)
    assert "each one won over, which is within the noise" in found.decision()
    assert "but within the noise" in found.decision()
    assert "under every pattern" not in found.decision()


def test_too_few_events_leave_no_standard_error():
    found = ms.adherence(Needy(), people=5)
    assert found.summary().filter(regex="_se$").isna().all(axis=None)
    assert any("left blank" in note for note in found.notes)
    assert "best strategy" not in found.decision()


@frozen
class NeedyAbsentees(Needy):
    def enter(self, person):
        super().enter(person)
        person.pay(40 * (person.attendance("test") == "never"))


@pytest.mark.parametrize("strategies", [BOTH, ["test@60", "test"]])
def test_a_model_that_reads_the_type_is_noted(strategies):
    assert READS_TYPE in ms.adherence(NeedyAbsentees(), strategies, people=20).notes


def test_the_command_prints_each_error():
    shown = printed("adherence", f"{__file__}:Needy", "--people", 60, "--seed", 3)
    row = ms.adherence(Needy(), people=60, seed=3).summary().loc["as modelled", "test"]
    columns = {"Δ QALYs": "delta_qalys", "Δ net benefit": "delta_net_benefit"}
    assert_row(shown.table("pattern").row("as modelled"), row, columns, errors=True)
    shown.says("60 people on agents, seed 3")


def test_the_plots_have_intervals(needy):
    assert "95% intervals" in axes_of(needy)[0].get_xlabel()
    (bars,) = axes_of(needy, "sweep")[0].containers
    low, high = bars[2][0].get_segments()[0][:, 1]
    error = needy.summary().loc["independent invitations", "delta_qalys_se"].item()
    assert np.isclose(high - low, 2 * 1.96 * 1000 * error)


@pytest.mark.parametrize("cycle", [1.0, None])
@pytest.mark.parametrize("engine", ["cohort", "compiled"])
def test_a_second_invitation_counts_towards_those_ever_screened(engine, cycle):
    @frozen
    class Reminded(ms.Model[ms.Person]):
        start_age, horizon, discount = 60, 10, 0

        def enter(self, person):
            person.invite("test", after=3)

        def programmes(self):
            yield ms.Screening("test", ms.Attendance(0.5), lambda p: p.gain(1), ages="60")

    Reminded.cycle = cycle
    people = None if engine == "cohort" else 40_000
    found = ms.adherence(Reminded(), BOTH, engine=engine, people=people).summary()
    error = 0 if people is None else (0.75 * 0.25 / people) ** 0.5
    row = found.loc["as modelled", "test"]
    assert row["invited"] == pytest.approx(1)
    assert row["screened"] == pytest.approx(0.75, abs=1e-9 + 4 * error)
