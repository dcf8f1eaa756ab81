import io

import numpy as np
import pandas as pd
import pytest

import microsim
from microsim.analysis.calibration.other_cause_fit import fit_other_cause
from microsim.model.demography.other_cause import OtherCauseCurve
from microsim.model.errors import InputError

COLUMNS = [
    f"{count}_{group}"
    for count in ("years", "target_deaths", "other_deaths")
    for group in ("positive", "negative")
]
# Stollenwerk and others (2012), Table 5, with the last figure of L4 and L5 mended so that each
# row sums to its study's 1,172 other deaths. The paper prints 20 and 472.
TABLE_5 = """\
D1,170954,43168,45,2,373,49
D2,124918,89204,42,5,319,103
D3,30803,183319,19,28,91,331
L1,163399,15663,392,13,1080,92
L2,137779,41282,361,44,937,235
L3,105882,73179,324,81,759,413
L4,139328,43415,316,89,852,320
L5,65614,117129,187,218,400,772
L6,56032,130667,209,196,537,635
L7,187214,8974,1084,21,1973,72
L8,163076,33112,1007,98,1773,272
L9,129104,67084,865,240,1475,570
L10,124825,71202,791,314,1279,766
L11,41842,154184,318,787,434,1611
L12,70812,126742,541,564,1110,935
R1,138344,2414,676,1,1456,18
R2,119624,21134,646,31,1362,112
R3,14666,126092,149,528,228,1246
S1,4813065,286364,9578,126,21456,722
S2,135433,6818,516,6,1168,30
S3,124828,5714,181,2,662,28
"""
STUDIES = pd.read_csv(io.StringIO(TABLE_5), names=["study", *COLUMNS])


def test_a_fit_is_saved_and_printed_as_any_result_is(tmp_path):
    fit = fit_other_cause(STUDIES, resamples=3)
    microsim.save(fit, tmp_path / "fit.json")
    saved = microsim.load_result(tmp_path / "fit.json")
    assert tuple(saved.summary()["estimate"]) == fit.log_parameters
    assert f"R² is {fit.r_squared:.3f}, over 21 studies." in repr(saved) == repr(fit)


def test_the_mended_table_gives_the_recalculated_fit():
    fit = fit_other_cause(STUDIES, resamples=0)
    assert fit.log_parameters == pytest.approx((-0.27, 1.03, 1.05), abs=0.006)
    assert fit.r_squared == pytest.approx(0.387, abs=0.0005)


def test_a_known_curve_is_recovered_from_studies_on_both_sides_of_one():
    target = np.array([0.2, 0.6, 1.3, 2, 3, 8, 15])
    other = OtherCauseCurve.from_logs(0.2, 0.4, 0.7)(target)
    rows = [(10, 20, 50 * x, 100, 500 * y, 1000) for x, y in zip(target, other, strict=True)]
    fit = fit_other_cause(pd.DataFrame(rows, columns=COLUMNS), resamples=0)
    assert fit.log_parameters == pytest.approx((0.2, 0.4, 0.7), abs=1e-3)


def test_the_bootstrap_band_closes_at_one_and_holds_the_papers_curve():
    band = fit_other_cause(STUDIES, resamples=40, seed=1).band([1, 2, 12])
    assert list(band.loc[1.0]) == [1, 1, 1]
    assert band["low"][2.0] < 1.29375 < band["high"][2.0]
    assert band["low"][12.0] < 1.68369 < band["high"][12.0]


@pytest.mark.parametrize(
    ("studies", "message"),
    [
        (STUDIES.drop(columns="years_negative"), "lacks the columns years_negative"),
        (STUDIES.replace({"target_deaths_negative": {1: 0}}), "Study R1 has 0"),
        (STUDIES.head(3), "4 or more"),
    ],
)
def test_studies_that_cannot_be_fitted_are_refused(studies, message):
    with pytest.raises(InputError, match=message):
        fit_other_cause(studies)
