import numpy as np
import pytest
from screening_models import Risk, Rounds

from microsim import Attendance, InputError, equity
from microsim.analysis.subgroups.inequality import equally_distributed

BOTH = ["none", "test"]
BASELINE = {"low": 70, "high": 60}


def attending(low, high):
    rates = {Risk.LOW: low, Risk.HIGH: high}
    groups = {risk: Attendance(rate, never=1 - rate, always=rate) for risk, rate in rates.items()}
    return Rounds(attendance=Attendance.by("risk", groups))


@pytest.mark.parametrize(("aversion", "mean"), [(0, 5), (1, 4), (1 + 1e-12, 4), (2, 3.2), (1e6, 2)])
def test_the_equivalent_runs_through_the_classical_means_down_to_the_worst_off(aversion, mean):
    found = equally_distributed(np.array([2.0, 8.0]), np.array([0.5, 0.5]), aversion)
    assert found == pytest.approx(mean)


def test_the_opportunity_cost_falls_on_everyone_alike_unless_told():
    displaced = (4 * 5 + 4 * 100) / 1_000
    alike = (
        equity(attending(1, 1), BOTH, by="risk").groups["net_health_benefit"].xs("test", level=1)
    )
    assert alike.dropna().tolist() == pytest.approx([0.1 - displaced, 1 - displaced])
    told = equity(attending(1, 1), BOTH, by="risk", opportunity_cost={"low": 0.5, "high": 0.5})
    assert told.groups.loc[("high", "test"), "opportunity_cost"] == pytest.approx(2 * displaced)
    assert told.summary().loc["test", "net_health_benefit"] == pytest.approx(0.325 - displaced)


def test_the_atkinson_index_is_the_share_of_health_lost_to_inequality():
    row = equity(Rounds(), BOTH, by="risk", baseline=BASELINE, aversion=2).summary().loc["none"]
    harmonic = 1 / (0.75 / 70 + 0.25 / 60)
    assert (row["ede"], row["atkinson"]) == pytest.approx((harmonic, 1 - harmonic / 67.5))


def test_a_programme_widens_the_gap_when_the_worst_off_stay_away():
    equal, unequal = (
        equity(attending(1, high), BOTH, by="risk", baseline=BASELINE, wtp=1e6) for high in (1, 0)
    )
    assert equal.summary().loc["test", "delta_gap"] == pytest.approx(-0.9)
    assert unequal.summary().loc["test", "delta_gap"] == pytest.approx(0.1)
    assert "narrows inequality" in equal.decision()
    assert "raises total health, and widens inequality" in unequal.decision()


def test_groups_that_fare_alike_show_no_inequality():
    table = equity(Rounds(), BOTH, by="sex").summary()
    assert not table[["atkinson", "delta_atkinson", "delta_gap", "equity_impact"]].any(axis=None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": {"low": 70}}, r"\(high\) has no baseline"),
        ({"baseline": {"low": 70, "hihg": 60}}, "Did you mean 'high'"),
        ({"opportunity_cost": {"low": 0.5, "high": 0.4}}, "sum to 0.9"),
        ({"aversion": -1}, "0 or more"),
        ({"wtp": 0}, "willingness to pay"),
        ({"wtp": 1}, "needs it above 0"),
    ],
)
def test_bad_input_says_what_would_be_right(options, message):
    with pytest.raises(InputError, match=message):
        equity(Rounds(), BOTH, by="risk", **options)
