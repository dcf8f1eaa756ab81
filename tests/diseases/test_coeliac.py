"""Against Mäkinen 2022. The incidence curve was fitted to the ICERs, but not to the best ages."""

import numpy as np
import pytest

import microsim
from diseases import Coeliac
from diseases.coeliac import SCREENING_STRATEGIES, tables

PUBLISHED = Coeliac().with_scenario("published")


def exact(model, *strategies):
    return microsim.run(model, ["none", *strategies], engine="cohort")


@pytest.mark.parametrize(
    ("scenarios", "best", "icer"),
    [
        ((), "antibody@6", 38_528),
        (("no-discount",), "antibody@7", 31_037),
        (("double-screening-costs",), "antibody@7", 63_660),
        (("imperfect-screening",), "antibody@6", 39_309),
        (("identical-mortality",), "antibody@6", 38_423),
        (("accurate-genotyping",), "antibody@6", 38_528),
        (("cheap-genotyping",), "hla@5", 33_565),
        (("higher-prevalence",), "antibody@5", 29_199),
        (("lower-prevalence",), "antibody@7", 55_585),
        (("faster-progression",), "antibody@7", 15_057),
        (("slower-progression",), "antibody@4", 210_289),
        (("higher-compliance",), "antibody@7", 24_099),
        (("lower-compliance",), "antibody@5", 60_390),
    ],
)
def test_table_8_has_the_same_best_of_182_strategies(scenarios, best, icer):
    table = exact(PUBLISHED.with_scenario(*scenarios), *SCREENING_STRATEGIES).summary()
    assert len(table) == 183
    assert table["icer_vs_reference"].idxmin() == best
    assert table.loc[best, "icer_vs_reference"] == pytest.approx(icer, rel=0.005)


def test_lifetime_totals_the_vaccine_and_repeated_screening_match_the_thesis():
    table = exact(PUBLISHED, "vaccine", "vaccine+antibody@7", "antibody@4,8").summary()
    assert table.loc["none", "cost"] == pytest.approx(65_163.285, rel=1e-4)
    assert table.loc["none", "qalys"] == pytest.approx(27.305, abs=5e-4)
    assert list(table["icer_vs_reference"][1:]) == pytest.approx(
        [80_201, 71_562, 47_308], rel=0.005
    )


def test_sound_discounting_makes_seven_the_best_age():
    model = PUBLISHED.with_values(discount=0.03, undiscounted=())
    icers = exact(model, *(f"antibody@{age}" for age in range(3, 15))).summary()[
        "icer_vs_reference"
    ]
    assert icers.idxmin() == "antibody@7"
    # Our own figures, not the thesis's. Six is only 0.4% behind, so they are held to the unit.
    assert list(icers[["antibody@6", "antibody@7"]]) == pytest.approx([34_217, 34_083], abs=1)


def test_carriers_alone_fall_ill_yet_the_population_keeps_its_curve():
    shares = exact(Coeliac()).occupancy(by=["health", "hla"]).loc["none"].drop(columns="dead")
    ill = shares.drop(columns=["healthy", "healthy, hla"])
    assert all("hla" in state for state in ill)
    prevalence = ill.sum(axis=1) / shares.sum(axis=1)
    np.testing.assert_allclose(prevalence.loc[:14], tables.CUMULATIVE_RISK[:15], rtol=1e-3)


def test_lasting_adherence_keeps_the_share_on_the_diet_at_each_age():
    redrawn, lasting = (
        exact(Coeliac(adherence_persistence=share)).occupancy(by="health").loc["none"]
        for share in (0.0, 1.0)
    )
    np.testing.assert_allclose(
        lasting["non-compliant"].iloc[:50], redrawn["non-compliant"].iloc[:50], rtol=0.005
    )


@pytest.mark.parametrize(
    "model",
    [
        PUBLISHED,
        Coeliac(latency=0.05, adherence_persistence=0.5, female_risk_ratio=1.8, attendance=0.8),
    ],
)
def test_the_engines_agree(model):
    found = microsim.check(model, ["none", "vaccine+hla@4,8"], people=100_000, sample=30)
    assert found.agree, found.verdict()
