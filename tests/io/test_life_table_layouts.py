"""Publishers' layouts and units, with made-up figures; and advice that works when followed."""

import math
import re
import shlex

import pytest
from openpyxl import Workbook

from microsim import InputError
from microsim.io.life_tables import find_life_tables
from microsim.io.table import FileNote, Layout

pytestmark = pytest.mark.filterwarnings("ignore::microsim.io.table.FileNote")

BOTH = {"female": pytest.approx((0.1, 0.2)), "male": pytest.approx((0.3, 0.4))}
FULL = {"Males": "Age,qx\n90,0.3\n91,0.4", "Females": "Age,qx\n90,0.1\n91,0.2"}


@pytest.fixture
def risks(tmp_path):
    def read(content, **layout):
        path = tmp_path / "table"
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
        else:
            book = Workbook()
            for name, text in content.items():
                sheet = book.create_sheet(name)
                for line in text.splitlines():
                    sheet.append(line.split(","))
            book.save(path)
        return {table.sex: table.qx for table in find_life_tables(path, layout=Layout(**layout))}

    return read


@pytest.mark.parametrize(
    "text",
    [
        ",Males,,Females,\n,lx,qx,lx,qx\nAge,no.,rate,no.,rate\n90,10,.3,10,.1\n91,7,.4,9,.2",
        "Age,Males,,Females,\n,lx,qx,lx,qx\n90,10,.3,10,.1\n91,7,.4,9,.2",
        "Age,sex,qx,ex\nyear,,probability,year\n90,F,.1,4\n91,F,.2,3\n90,M,.3,3\n91,M,.4,2",
        "Age,sex,Probability of dying\n,,rate\n90,F,.1\n91,F,.2\n90,M,.3\n91,M,.4",
        "Age,sex,px,qx\n,,probability,rate\n90,F,.9,.1\n91,F,.8,.2\n90,M,.7,.3\n91,M,.6,.4",
        "x,female qx,male qx,,x,female qx,male qx\n90,.1,.3,,91,.2,.4",
        "sex,age,qx\nF,90,.1\n,91,.2\nM,90,.3\n,91,.4",
        "indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        "PROBDEATH,F,Y90,DK,2019,.1,\nPROBDEATH,F,Y91,DK,2019,.2,\nPROBSURV,F,Y90,DK,2019,.9,\n"
        "PROBDEATH,M,Y90,DK,2019,.3,\nPROBDEATH,M,Y91,DK,2019,.4,e",
        "age,female qx (ONS 2020),male qx [see note 3]\n90,.1,.3\n91,.2,.4",
        "age (single years),female risk (within 1 year),male risk (%)\n90,.1,30\n91,.2,40",
        "age,female qx (per million),male qx per million\n90,1e5,3e5\n91,2e5,4e5",
        "age,female qx,male qx\n90,.1,.3\n90+,-,-\n91,.2,.4",
    ],
)
def test_every_layout_gives_the_same_two_tables(risks, text):
    assert risks(text) == BOTH


def test_ages_go_on_in_a_shorter_second_block(risks):
    text = "x,lx,qx,,x,lx,qx\n90,100,.1,,92,72,.3\n91,90,.2,,,,"
    assert risks(text) == {"both": (0.1, 0.2, 0.3)}
    assert risks(text, columns=["female qx=#3"]) == {"female": (0.1, 0.2, 0.3)}


def test_an_abridged_side_sheet_is_left_with_a_note_and_can_be_picked(risks):
    block = "Completed,Probability\nx,nqx\n90,{}\n95,0.9\n"
    book = FULL | {"Groups": f"Male\n{block.format(0.6)}\nFemale\n{block.format(0.5)}"}
    with pytest.warns(FileNote, match="sheet 'Groups'.*did not use it"):
        assert risks(book) == BOTH
    women = risks(book, sheet="Groups")["female"]
    assert math.prod(1 - risk for risk in women[:5]) == pytest.approx(0.5)


def test_a_broken_sheet_is_skipped_only_if_it_is_no_part_of_the_table(risks):
    broken = "Age,Deaths\nat birth,12\n1,3"
    with pytest.warns(FileNote, match="'at birth' is not an age.*read without it"):
        assert risks(FULL | {"Infants": broken}) == BOTH
    for name, text in (("Males", broken), ("2024", broken), ("New", "Age,qx\nat birth,0.1")):
        with pytest.raises(InputError, match="'at birth' is not an age"):
            risks(FULL | {name: text})


@pytest.mark.parametrize(
    ("heading", "figure", "expected"),
    [
        ("death rate (per month)", 0.01, 1 - math.exp(-0.12)),
        ("monthly death rate", 0.01, 1 - math.exp(-0.12)),
        ("mx per 1000 person-months", 10, 1 - math.exp(-0.12)),
        ("mx (per 100,000 person-years)", 12_000, 1 - math.exp(-0.12)),
        ("qx (per month)", 0.01, 1 - 0.99**12),
        ("5-year risk (%)", 10, 1 - 0.9**0.2),
    ],
)
def test_a_period_in_a_heading_is_applied(risks, heading, figure, expected):
    assert risks(f"age;{heading}\n90;{figure}\n") == {"both": pytest.approx((expected,))}


def test_a_life_expectancy_in_months_closes_the_open_band_as_in_years(risks):
    text = "age,qx,ex ({})\n84,0.1,{}\n85+,1,{}"
    months = risks(text.format("months", 78, 72))["both"]
    assert months == pytest.approx(risks(text.format("years", 6.5, 6))["both"])


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("age (months),qx", "column 'age (months)': the ages are not in years"),
        ("Age in months,Risk\nx,qx", "the ages are not in years"),
        ("age,qx (per cycle)", "no unit that a risk or a rate of dying can have"),
        ("age,qx (thousands)", "no unit that a risk or a rate of dying can have"),
        ("age,mx (per fortnight)", "looks like a unit"),
        ("age,qx (logit)", "looks like a unit"),
    ],
)
def test_a_unit_that_cannot_be_applied_is_refused(risks, header, message):
    with pytest.raises(InputError, match=re.escape(message)):
        risks(f"{header}\n0,0.1\n1,0.2")


def rates(*yearly):
    return pytest.approx([1 - math.exp(-rate) for rate in yearly])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Funciones;Sexo;Edad;Periodo;Total\nTasa de mortalidad;Ambos sexos;90;2020;140,0\n"
            "Tasa de mortalidad;Hombres;90;2020;160,0\nTasa de mortalidad;Mujeres;90;2020;120,0\n"
            "Esperanza de vida;Hombres;90;2020;4,2\n",
            {"female": rates(0.12), "male": rates(0.16), "both": rates(0.14)},
        ),
        ("age,qx_f,qx_m\n90,100,300\n91,200,400", BOTH),
        ("Age,Males,,Females,\n,qx,lx,qx,lx\n90,300,10,100,10\n91,400,7,200,9", BOTH),
        (
            "code,name,age,qx\n4,New Land,0,.1\n4,New Land,1,.2\n8,Old,0,.3\n8,Old,1,.4",
            {"both": (0.1, 0.2)},
        ),
        ("age,mx north,mx south\n90,0.1,0.2", {"both": rates(0.1)}),
        ("age,mx,mx\n90,0.1,0.2", {"both": rates(0.1)}),
    ],
)
def test_the_options_in_a_refusal_read_the_file(risks, text, expected):
    with pytest.raises(InputError) as refusal:
        risks(text)
    advice = str(refusal.value).partition("; or")[0].removesuffix(".")
    options = shlex.split(advice[advice.index("--column") :])[1::2]
    assert risks(text, columns=options) == expected


@pytest.mark.parametrize(
    ("text", "advice", "columns"),
    [
        (
            "age,sex,qx\n90,2,.1\n91,2,.2\n90,1,.3\n91,1,.4",
            "--column female=VALUE",
            ["female=2", "male=1"],
        ),
        (
            "Tieto,age,sex,Arvo\nvaara,90,F,.1\nvaara,91,F,.2\nvaara,90,M,.3\nvaara,91,M,.4\n"
            "odote,90,M,4",
            "--column qx=NAME",
            ["qx=vaara"],
        ),
        (
            "Taulu,a,a\n90,.1,.3\n91,.2,.4",
            "--column age=NAME",
            ["age=#1", "female qx=#2", "male qx=#3"],
        ),
        (
            "Ikä,2019,,2020,\n,N,Mi,N,Mi\n90,.5,.5,.1,.3\n91,.5,.5,.2,.4",
            "--column age=NAME",
            ["age=Ikä", "female qx=N", "male qx=Mi"],
        ),
    ],
)
def test_a_layout_in_unknown_words_is_read_by_naming_its_parts(risks, text, advice, columns):
    with pytest.raises(InputError, match=advice):
        risks(text)
    assert risks(text, columns=columns) == BOTH


def test_a_sex_that_the_named_columns_leave_out_is_reported(risks):
    with pytest.warns(FileNote, match="'qx_m': did not use it"):
        assert list(risks("age,qx_f,qx_m\n90,.1,.3", columns=["qx=qx_f"])) == ["female"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("age,qx_month\n90,0.01\n91,0.02", (1 - 0.99**12, 1 - 0.98**12)),
        ("age,risk_10y\n90,0.5\n91,0.6", (1 - 0.5**0.1, 1 - 0.4**0.1)),
        ("age,5qx\n90,0.5\n91,0.6", (1 - 0.5**0.2, 1 - 0.4**0.2)),
        ("age,qx_100k\n90,10000\n91,20000", (0.1, 0.2)),
        ("age,qx..per.100.000.\n90,10000\n91,20000", (0.1, 0.2)),
        ("age,qx 3-year average\n90,0.1\n91,0.2", (0.1, 0.2)),
        ("age,Cumulative risk,Number at risk,qx\n90,0.1,10,0.1\n91,0.28,9,0.2", (0.1, 0.2)),
    ],
)
def test_a_variables_name_may_hold_its_unit(risks, text, expected):
    assert risks(text) == {"both": pytest.approx(expected)}


def test_the_risk_of_something_else_is_not_taken_for_mortality(risks):
    text = "age,Death rate,Risk of stroke\n60,0.01,0.003\n61,0.02,0.004\n62,0.03,0.005"
    with pytest.raises(InputError, match="both read as mortality") as refusal:
        risks(text)
    chosen = shlex.split(str(refusal.value).rstrip("."))[-1]
    assert risks(text, columns=[chosen])["both"][0] == pytest.approx(1 - math.exp(-0.01))


@pytest.mark.parametrize("base", [100, 1000, 100_000])
def test_the_base_that_is_advised_is_the_likely_one(risks, base):
    with pytest.raises(InputError, match=f"'qx per {base}=qx'"):
        risks(f"age,qx\n70,{0.02 * base}\n71,{0.022 * base}")
