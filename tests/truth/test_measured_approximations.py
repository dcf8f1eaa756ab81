"""What cannot be removed is measured, and the size that is stated is the true one."""

import math

import pytest
from scipy import stats
from support import exact, on_every_engine, run_on, stated_right, warning_of
from toy import Toy

import microsim as ms


def two_years(**parts):
    return Toy(cycle=None, horizon=2, **parts)


@pytest.mark.parametrize(
    ("holds", "years"),
    [
        (lambda p: p.time < 10 * ms.day, 10 * ms.day),
        (lambda p: 1.1 <= p.time < 1.2, 0.1),
        (lambda p: p.age >= 0.7, 1.3),
        (lambda p: p.time // ms.month == 0, ms.month),
        (lambda p: round(p.time / ms.month) < 3, 2.5 * ms.month),
        (lambda p: int(p.time * 12) % 12 == 6, 2 * ms.month),
        (lambda p: math.exp(-2 * p.time), (1 - math.exp(-4)) / 2),
    ],
)
def test_code_that_varies_inside_a_step_is_warned_of_with_the_right_size(holds, years):
    warning = warning_of(two_years(spending=lambda p: 12_000 * holds(p)))
    assert stated_right(warning) == pytest.approx(12_000 * years, rel=2e-3)
    assert "age_step" in warning


@pytest.mark.parametrize(
    "holds",
    [
        lambda p: p.time < 1,
        lambda p: p.time == 0,
        lambda p: not p.time,
        lambda p: int(p.age) % 2 == 0,
        lambda p: p.time // 1 == 1,
        lambda p: round(p.age) == 1,
        lambda p: {0: 1, 1: 0}[p.time],
    ],
)
def test_code_that_speaks_of_whole_years_is_not_warned_of(holds):
    assert exact(two_years(spending=lambda p: 100 * holds(p)), "cost") == pytest.approx(100)


def test_a_small_error_is_a_note():
    result = ms.run(two_years(spending=lambda p: 1000 + p.time), engine="cohort")
    assert not result.warnings
    assert any("no total by more than 0.05%" in note for note in result.notes)


def test_a_small_error_that_changes_the_decision_is_a_warning():
    drug = ms.Programme("drug", lambda p: (ms.becomes(flag=True)(p), p.gain(0.2002)))
    model = two_years(spending=lambda p: p.flag * (1000 + 1.5 * p.time), offers=(drug,), wtp=10_000)
    assert "The best strategy would be none, not drug." in warning_of(model)


@on_every_engine
def test_every_engine_warns_and_none_claims_plain_agreement(engine):
    result = run_on(engine, two_years(spending=lambda p: 12_000 * (p.time < ms.month)))
    assert stated_right(*result.warnings) == pytest.approx(1000)
    assert engine == "cohort" or "warning" in result.agreement.verdict()


def test_a_model_with_no_cohort_is_measured_on_a_sample():
    def stay(agent):
        yield agent.env.timeout(0.1)

    model = two_years(
        spending=lambda p: 12_000 * (p.time < 0.25), offers=(ms.Programme("x", ms.Process(stay)),)
    )
    result = ms.run(model, engine="agents", people=10, threads=1)
    assert stated_right(*result.warnings) == pytest.approx(3000)


def with_trait(distribution, points, **parts):
    def on_entry(person):
        person.state = person.choose("trait", distribution.points(points))

    return Toy(on_entry=on_entry, **parts)


def test_points_at_a_threshold_are_warned_of():
    model = with_trait(ms.Normal(mean=0, sd=1), 7, spending=lambda p: 1000 * (p.state > 1.5))
    assert stated_right(warning_of(model)) == pytest.approx(10_000 * stats.norm.sf(1.5), rel=0.03)


def test_points_that_are_enough_are_not():
    model = with_trait(ms.Normal(mean=1, sd=2), 5, spending=lambda p: p.state**2)
    assert exact(model, "cost") == pytest.approx(50)


MATRIX = [[0.7, 0.2, 0.1], [0.1, 0.6, 0.3], [0, 0, 1]]


def markov(matrix=MATRIX):
    return ms.Markov(
        states=["well", "ill", "dead"], matrix=matrix, dead="dead", horizon=2,
        state_costs=[0, 0, 0], state_utilities=[1, 1, 0],
    )  # fmt: skip


@pytest.mark.parametrize("cycle", [ms.month, 0.5, 2, None])
def test_a_matrix_moves_people_alike_in_another_cycle(cycle):
    found = ms.run(markov().with_values(cycle=cycle), engine="cohort").occupancy(by="state")
    assert found.iloc[-1][["well", "ill", "dead"]].tolist() == pytest.approx([0.51, 0.26, 0.23])


def test_a_matrix_with_no_root_is_refused():
    with pytest.raises(ms.InputError, match="negative"):
        markov([[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1]]).with_values(cycle=ms.month)


def test_the_entries_of_a_row_are_converted_together():
    def risks(person):
        for name, entry in (("first", 0.6), ("second", 0.25)):
            yield ms.death(name=name, probability=entry, per=ms.year, unconditional=True)

    model = Toy(cycle=0.25, horizon=1, risks=risks)
    assert (exact(model, "first"), exact(model, "second")) == pytest.approx((0.6, 0.25))
