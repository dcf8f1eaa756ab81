"""A unit in a heading is applied or refused, by every reader."""

import pytest

import microsim as ms
from microsim.io.table.units import Unit, unit_of

pytestmark = pytest.mark.filterwarnings("ignore::microsim.FileNote")


@pytest.mark.parametrize(
    ("unit", "texts"),
    [
        (Unit(1e3), ["£000s", "£'000", "€ thousands", "in 1,000 EUR", "x1000", "kEUR", "T€"]),
        (Unit(1e6), ["$m", "MSEK", "$MM", "£ million, 2019 prices", "10^6"]),
        (Unit(0.01), ["%", "per cent", "percent"]),
        (Unit(0.001), ["per 1000", "‰", "/1,000 women"]),
        (Unit(1e-5), ["per 100 000", "per 100k"]),
        (Unit(0.001, period=1), ["per 1000 py", "per 1,000 women a year", "per 1000 person-years"]),
        (Unit(0.001, period=ms.month), ["per 1000 person-months", "per 1000 per month"]),
        (
            Unit(period=ms.month),
            ["£ per patient per month", "€/month", "monthly", "PMPM", "month⁻¹"],
        ),
        (Unit(period=5), ["5-year", "at 5 years", "5-year risk", "5-year, Wu et al. 2020"]),
        (Unit(0.01, period=5), ["5-year, %", "% at 5 years"]),
        (Unit(length=ms.week), ["weeks", "in weeks", "quality-adjusted life weeks"]),
        (Unit(is_per_cycle=True), ["per cycle"]),
        (
            Unit(),
            [
                *("2019 prices", "Smith et al. 2020", "EUR, price year 2019", "95% CI", "kg/m2"),
                *("discounted at 3.5%", "per person", "2019/20", "NICE 2000", "first year", "0-1"),
            ],
        ),
    ],
)
def test_what_a_heading_says(unit, texts):
    assert {text: unit_of(f"figure ({text})") for text in texts} == dict.fromkeys(texts, unit)


@pytest.mark.parametrize(
    "text",
    [
        "per fortnight",
        "per 250",
        "log",
        "pence",
        "x 10^-3",
        "0-100",
        "€ pro Monat",
        "万元",
        "90% CI",
        "10 years of follow-up",
        "thousands, %",
    ],
)
def test_what_looks_like_a_unit_and_is_not_understood_is_refused(text):
    with pytest.raises(ms.InputError, match="looks like a unit"):
        unit_of(f"figure ({text})")


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "strategy,Cost (£000s),QALYs\na,1,2\nb,4,2.5",
        "strategy,Cost £000,QALYs\na,1,2\nb,4,2.5",
        "strategy,cost,qalys\n,£000,\na,1,2\nb,4,2.5",
        "strategy,cost,qalys\n,€ thousands,\na,1,2\nb,4,2.5",
        ",£m,\nstrategy,cost,qalys\na,0.001,2\nb,0.004,2.5",
        "strategy,cost (2019 prices),effect (months)\na,1000,24\nb,4000,30",
        "strategy,cost,Effect (DALYs)\na,1000,2.5\nb,4000,2",
        "strategy,cost,QALYs lost\na,1000,2.5\nb,4000,2",
        "strategy,cost,DALYs averted\na,1000,0\nb,4000,0.5",
        "strategy,cost (per 1000 people),QALYs (per 1000 people)\na,1e6,2000\nb,4e6,2500",
        '"","cost","qalys"\n"a",1000,2\n"b",4000,2.5',
        '"cost" "qalys"\n"a" 1000 2\n"b" 4000 2.5',
    ],
)
def test_one_comparison_written_in_many_units(text, file):
    assert ms.icer(ms.read_strategies(file(text))).summary()["icer"]["b"] == pytest.approx(6000)


@pytest.mark.parametrize(
    "text",
    [
        "parameter,value,unit\nrisk,5,per 1000\nprice,2,€ thousands",
        "parameter,value\nrisk (%),0.5\nprice (£000s),2",
        "parameter,value\nRisks,\nrisk,0.005\nCosts,\nprice,2000",
        "risk (‰),price\n5,2000",
        "risk （%）,price\n0.5,2000",
        '"","x"\n"risk",0.005\n"price",2000',
        "risk\tprice\n1\t0.005\t2000",
    ],
)
def test_parameters_written_in_many_ways(text, file):
    found = ms.read_parameters(file(text), names=["risk", "price"])
    assert found == {"risk": 0.005, "price": 2000}


def test_draws_are_scaled_unless_the_unit_is_part_of_the_name(file):
    text = "risk (per 1000),cases per 1000,cost_month (per month)\n5,7,1\n6,8,2"
    found = ms.read_draws(file(text), names=["risk", "cases_per_1000", "cost_month"])
    assert found.to_numpy().tolist() == [[0.005, 7, 1], [0.006, 8, 2]]


def test_targets_as_r_writes_them_with_counts_in_thousands(file):
    text = (
        '"","measure","of","age","sex","cases","n (thousands)","value","se"\n'
        '"1","prevalence","ill","50-59",NA,12,1.2,NA,NA\n'
        '"2","incidence","onset","60-69","male",NA,NA,0.002,0.0003\n'
    )
    counted, estimated = ms.read_targets(file(text))
    assert (counted.sex, counted.cases, counted.n, counted.value) == (None, 12, 1200, None)
    assert (estimated.sex, estimated.n, estimated.value) == ("male", None, 0.002)


def test_a_surveys_ages_in_months_become_years(file):
    in_months = ms.read_survey(file("age (months),case\n30,1\n18,0\n"))
    assert in_months == ms.read_survey(file("age,case\n2,1\n1,0\n"))


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (ms.read_strategies, "strategy,cost (per month),qalys\na,1,2", "same period"),
        (
            ms.read_strategies,
            "strategy,cost (pence),qalys\na,1,2",
            r"'cost \(pence\)'.*not understood",
        ),
        (ms.read_parameters, "parameter,value,unit\nprice,1,per month", "only the model knows"),
        (ms.read_parameters, "parameter,value (%),unit\nrisk,1,per 1000", "different units"),
        (ms.read_strategies, "strategy,cost,qalys,unit\na,1,2,£000", "in the heading of its"),
        (ms.read_matrix, "a (%),b\n1,0\n0,1", "no scale"),
        (ms.read_draws, "price (per week)\n1\n2", "only the model knows"),
        (ms.read_targets, "measure,of,age,value (per month)\nincidence,a,60,1", "unit of time"),
    ],
)
def test_a_unit_that_cannot_be_applied_is_refused(read, text, words, file):
    with pytest.raises(ms.InputError, match=words):
        read(file(text))


def test_careless_quotes_are_forgiven_only_in_footnotes(file):
    table, prose = "strategy,cost,qalys\na,1,2\n", '1,"The group "a", as used here."\n'
    assert len(ms.read_strategies(file(f"{table}\nFootnotes:\n{prose}"))) == 1
    with pytest.raises(ms.InputError, match="quotation mark"):
        ms.read_strategies(file(table + prose))


def test_rows_that_sum_up_the_draws_are_no_draws(file):
    found = ms.read_draws(file("draw,a\nBase case,1\n1,10\n2,20\nMean,15\n97.5%,19\n"))
    assert found["a"].tolist() == [10, 20]


def test_a_survey_as_r_tabulates_it_counts_its_frequencies(file):
    tabulated = ms.read_survey(file("age,case,Freq\n5,0,90\n6,0,80\n5,1,10\n6,1,20\n"))
    assert tabulated == ms.read_survey(file("age,n,cases\n5,100,10\n6,100,20\n"))


def test_the_advice_for_a_repeated_heading_works(file):
    path = file("strategy,cost,qalys,cost\na,1,2,0\nb,4,3,3\n")
    with pytest.raises(ms.InputError, match="--column 'cost=#2'"):
        ms.read_strategies(path)
    assert ms.read_strategies(path, layout=ms.Layout(columns=["cost=#2"]))["cost"].tolist() == [
        1,
        4,
    ]
