import numpy as np
import pytest
from screening_models import Risk, Rounds
from support import assert_close, on_every_engine, run_on

import microsim
from microsim import Attendance, InputError

ONE = "count: test attendances"


def types_of(model):
    found = microsim.heterogeneity(model, ["none", "test+scan"], by="attendance")
    return found.choices()["share"]


def test_the_rest_attend_with_the_chance_that_keeps_the_overall_rate():
    assert Attendance(0.5, never=0.31, always=0.40).chance == pytest.approx(10 / 29)


def test_a_trio_with_nobody_left_over_is_accepted_whatever_the_rounding():
    assert Attendance(0.45, never=0.55, always=0.45).sometimes == 0


@pytest.mark.parametrize("options", [{"never": 0.6}, {"always": 0.6}, {"persistence": 1.2}])
def test_impossible_attendance_is_refused(options):
    with pytest.raises(InputError, match=r"impossible|persistence"):
        Attendance(0.5, **options)


@on_every_engine
def test_persistence_keeps_the_rate_and_reaches_fewer_people(engine):
    result = run_on(engine, Rounds(attendance=Attendance(0.4, persistence=0.5)), ["test"])
    never_come = 0.6 * (1 - 0.4 * 0.5) ** 3
    assert_close(result, ONE, 4 * 0.4)
    assert_close(result, "qalys", 4 + 0.325 * (1 - never_come))


@on_every_engine
def test_attendance_can_follow_risk(engine):
    by_risk = Attendance.by(
        "risk", {Risk.LOW: Attendance(0.6), Risk.HIGH: Attendance(0.2, never=0.8, always=0.2)}
    )
    result = run_on(engine, Rounds(attendance=by_risk), ["test"])
    assert_close(result, ONE, 4 * (0.75 * 0.6 + 0.25 * 0.2))
    assert_close(result, "qalys", 4 + 0.075 * (1 - 0.4**4) + 0.25 * 0.2)


def test_groups_can_lie_within_groups():
    by_sex = Attendance.by(
        "sex", {microsim.Sex.FEMALE: Attendance(1), microsim.Sex.MALE: Attendance(0.2)}
    )
    nested = Attendance.by(lambda person: person.points, {0: Attendance(0.4), 1: by_sex})
    assert_close(run_on("cohort", Rounds(attendance=nested), ["test"]), ONE, 4 * (0.3 + 0.25 * 0.6))


def test_a_group_without_an_attendance_is_named():
    model = Rounds(attendance=Attendance.by("risk", {Risk.LOW: Attendance(0.6)}))
    with pytest.raises(InputError, match=r"no group .*high"):
        run_on("cohort", model)


def test_shared_types_keep_each_programmes_shares_and_rank_people_alike():
    shared = Attendance.shared(
        {
            "test": Attendance(0.5, never=0.3, always=0.2),
            "scan": Attendance(0.5, never=0.4, always=0.3),
        }
    )
    shares = types_of(Rounds(attendance=shared, other=shared))
    assert shares[shares > 0].to_dict() == pytest.approx(
        {
            "never, never": 0.3,
            "sometimes, never": 0.1,
            "sometimes, sometimes": 0.3,
            "sometimes, always": 0.1,
            "always, always": 0.2,
        }
    )


def test_unshared_types_are_independent():
    shares = np.array([0.3, 0.5, 0.2])
    assert types_of(Rounds()).to_numpy() == pytest.approx(np.outer(shares, shares).ravel())


def test_sharing_with_a_programme_that_does_not_share_back_is_refused():
    shared = Attendance.shared({"test": Attendance(0.5), "scan": Attendance(0.5)})
    with pytest.raises(InputError, match="does not share it back"):
        run_on("cohort", Rounds(other=shared))


def test_the_engines_agree_on_attendance_that_is_shared_grouped_and_persistent():
    by_risk = Attendance.by(
        "risk",
        {
            Risk.LOW: Attendance(0.6, never=0.1, persistence=0.5),
            Risk.HIGH: Attendance(0.3, never=0.5),
        },
    )
    shared = Attendance.shared({"scan": Attendance(0.5, never=0.3, always=0.2), "test": by_risk})
    model = Rounds(attendance=shared, other=shared)
    assert microsim.check(model, ["none", "test+scan"], people=50_000, sample=200).agree
