"""A model workbook with one ordinary edit is the same model, or is refused with the cause."""

import zipfile
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import pytest
import xlwt
from workbooks import template_sheets, write_workbook

import microsim as ms

pytestmark = pytest.mark.filterwarnings("ignore::microsim.FileNote")


def figures(model):
    return ms.run(model, engine="cohort").summary()[["cost", "qalys"]].to_numpy()


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    folder = tmp_path_factory.mktemp("template")
    return ms.load_model(write_workbook(folder / "model.xlsx", **template_sheets()))


@pytest.fixture
def edited(tmp_path):
    """`Sheet!A1=value`; a range is merged, and a row's number inserts a row."""

    def edit(changes, **options):
        path = write_workbook(tmp_path / "model.xlsx", **template_sheets())
        book = openpyxl.load_workbook(path)
        for place, value in changes.items():
            name, _, cell = place.partition("!")
            if ":" in cell:
                book[name].merge_cells(cell)
            elif cell.isdecimal():
                book[name].insert_rows(int(cell))
                book[name][f"A{cell}"] = value
            else:
                book[name][cell] = value
        book.save(path)
        return ms.load_model(path, **options)

    return edit


PER_THOUSAND = {"Tables!B1": "onset (per 1,000)", "Tables!B2": 1, "Tables!B3": 2, "Tables!B4": 3}
SAME = {
    "a rate per 1,000": {
        "Transitions!D1": "rate (per 1000)",
        "Transitions!D6": 150,
        "Transitions!D7": "1000*late_death",
    },
    "a rate a month": {
        "Transitions!D1": "rate per month",
        "Transitions!D6": 0.0125,
        "Transitions!D7": "late_death/12",
    },
    "a cost a month": {
        "States!E1": "cost (€ per month)",
        "States!E4": "cost_care/24",
        "States!E5": 62.5,
        "States!E6": "cost_care/12",
    },
    "a parameter a month": {
        "Parameters!A9": "care (per month)",
        "Parameters!B9": 62.5,
        "States!E5": "care",
    },
    "a column of units": {
        "Parameters!I1": "Unit",
        "Parameters!I2": "per year",
        "Parameters!I7": "€ thousands",
        "Parameters!B7": 20,
        "Parameters!D7": 3,
    },
    "a table per 1,000": PER_THOUSAND,
    "a setting's unit": {"Settings!A5": "discount (%)", "Settings!B5": 3},
    "ages in months": {"Programmes!B1": "ages (months)", "Programmes!B2": "660-900/60"},
    "a remark": {
        "States!E1": "cost (2019 prices)",
        "Transitions!C1": "probability (Smith et al. 2020)",
    },
    "bands of age": {"Tables!A2": "50-59", "Tables!A3": "60–69", "Tables!A4": "70+"},
    "dashes": {"Programmes!B2": "55–75/5", "Strategies!B4": "screen@55—75/5"},
    "subheadings": {
        "Parameters!6": "Costs",
        "Transitions!3": "Natural history",
        "States!2": "Alive",
    },
    "a merged rate": {"Transitions!D6:D7": None},
    "columns of one's own": {
        "States!F1": "Checked by",
        "States!F2": "AB",
        "Transitions!L1": "note: trial",
        "Transitions!L2": 3,
    },
    "a cell": {"States!E6": "=Parameters!$B$8", "Programmes!G2": "=Parameters!B6"},
    "a cell of workings": {
        "Parameters!I1": "2019 price",
        "Parameters!I2": 375,
        "States!E5": "=2*Parameters!I2",
    },
    "a category a month": {"States!F1": "cost: drugs per month", "States!F5": 62.5, "States!E5": 0},
    "a cell in thousands": {
        "Parameters!A9": "care (£000)",
        "Parameters!B9": 0.75,
        "States!E5": "=Parameters!B9",
    },
    "a sum of cells in thousands": {
        "Parameters!A9": "part (£000)",
        "Parameters!B9": 0.25,
        "Parameters!A10": "care (£000)",
        "Parameters!B10": "=B9+2*B9",
        "States!E5": "care",
    },
    "per cents over a cell": {
        "Parameters!A9": "base",
        "Parameters!B9": 0.1,
        "Tables!B1": "onset (%)",
        "Tables!B2": "=Parameters!B9",
        "Tables!B3": "=2*Parameters!B9",
        "Tables!B4": 0.3,
    },
    "a list without spaces": {"States!E5": "MAX(0,750-0)"},
}


@pytest.mark.parametrize("edit", SAME)
def test_an_ordinary_edit_changes_nothing(edit, edited, template):
    assert figures(edited(SAME[edit])) == pytest.approx(figures(template))


REFUSED = {
    "could be one number or two": {"States!E5": "MIN(1,500, cost_first_year)"},
    "'0,9' could be": {"States!D2": "MAX(0, 0,9 - 0,002 * age)"},
    "how Excel numbers a date": {"Transitions!F3": 46034},
    "Excel has made one number": {"Programmes!B2": 556065},
    "VLOOKUP cannot be used.*Tables": {"Transitions!C3": "VLOOKUP(age, Tables!A:B, 2)"},
    "XLOOKUP cannot be used": {"Transitions!C3": "=XLOOKUP(50, Tables!A:A, Tables!B:B)"},
    "100,000,000 cycles": {"Settings!B2": 1e-5, "Settings!B4": 1000, "Settings!B6": "1+0*time"},
    "looks like a unit": {"States!E1": "cost (per fortnight)"},
    "unit of time has no meaning": {"Programmes!G1": "cost (per month)"},
    "gives another period": {"Transitions!C1": "probability (per month)"},
    "would apply twice": PER_THOUSAND | {"Transitions!C1": "probability (per 100,000)"},
    "same unit as the value": {"Parameters!B1": "value (thousands)"},
    "begin where the one before it ends": {"Tables!A2": "50-54", "Tables!A3": "60-69"},
    "head it 'note: RR'": {"Transitions!L1": "RR", "Transitions!L3": 2},
    "head it 'note: annual cost'": {"States!F1": "annual cost", "States!F2": "some"},
    "'Parameters', row 2: a subheading's unit": {"Parameters!2": "Monthly costs"},
    "QALYs lost as negative": {"Transitions!J1": "qalys (loss)", "Transitions!J3": 0.1},
    "in the heading of its figures": {"States!F1": "unit", "States!F5": "per month"},
    "'care' is not. Convert it": {
        "Parameters!A9": "care (months)",
        "Parameters!B9": 60,
        "Transitions!D7": None,
        "Transitions!E7": "WEIBULL(1, care)",
    },
    "subheading's unit": {"Parameters!6": "Costs (£000s)"},
    "the cell is empty": {
        "Parameters!B2": None,
        "Parameters!C2": None,
        "Parameters!D2": None,
        "Parameters!G2": None,
    },
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_is_mangled_or_ambiguous_is_refused_with_its_place(words, edited):
    with pytest.raises(ms.InputError, match=f"model.xlsx, sheet .*{words}"):
        edited(REFUSED[words])


def test_a_merged_cell_holds_in_each_of_its_rows(edited):
    merged = edited({"Transitions!G6:G7": None, "Scenarios!A2:A3": None})
    typed = edited({"Transitions!G7": "hr_early"})
    assert figures(merged.with_scenario("better test")) == pytest.approx(
        figures(typed.with_scenario("better test"))
    )


BY_CELLS = {"Parameters!A9": "base", "Parameters!B9": 0.001} | {
    f"Tables!B{row}": f"={row - 1}*Parameters!$B$9" for row in (2, 3, 4)
}


def test_a_table_over_a_parameters_cell_follows_it(edited):
    followed = edited(
        BY_CELLS
        | {"Parameters!A9": "base (per 1000)", "Parameters!B9": 1, "Tables!B1": "onset"}
        | {f"Tables!B{row}": f"={row - 1}*Parameters!B9/1000" for row in (2, 3, 4)}
    )
    doubled = figures(edited({"Tables!B2": 0.002, "Tables!B3": 0.004, "Tables!B4": 0.006}))
    assert figures(followed.with_values(base=0.002)) == pytest.approx(doubled)
    drawn = ms.psa(edited(BY_CELLS), draws={"base": [0.002, 0.002]}, threads=1)
    assert drawn.parameter_draws()["base"].tolist() == [0.002, 0.002]
    ends = ms.sensitivity(edited(BY_CELLS), vary={"base": (0.001, 0.002)}, wtp=0).summary()
    assert ends["net_benefit_high"].item() == pytest.approx(doubled[0, 0] - doubled[1, 0])


def test_a_parameter_over_anothers_cell_follows_it_until_it_is_set(edited):
    model = edited({"Parameters!A9": "care", "Parameters!B9": "=B6*10", "States!E5": "care"})
    fixed = edited({"States!E5": 1200})
    assert figures(model.with_values(cost_test=120)) == pytest.approx(
        figures(fixed.with_values(cost_test=120))
    )
    assert figures(model.with_values(care=1200)) == pytest.approx(figures(fixed))


def test_a_scenario_is_in_its_parameters_unit(edited):
    model = edited({"Parameters!A6": "cost_test (thousands)", "Scenarios!C3": 0.12})
    assert model.with_scenario("better test").cost_test == 120


def test_a_scenario_is_in_its_settings_unit(edited):
    model = edited(
        {
            "Settings!A4": "horizon (months)",
            "Settings!B4": 120,
            "Scenarios!B4": "horizon",
            "Scenarios!C4": 60,
        }
    )
    assert (model.horizon, model.with_scenario("undiscounted").horizon) == pytest.approx((10, 5))


def test_the_decimal_option_that_an_error_advises_works(edited):
    with pytest.raises(ms.InputError, match="--decimal point"):
        edited({"Parameters!B7": "€20,000"})
    for text, mark in (("€20,000", "point"), ("20.000 €", "comma")):
        model = edited({"Parameters!B7": text}, layout=ms.Layout(decimal=mark))
        assert model.cost_first_year == 20_000


def test_a_long_chain_within_the_limits_runs(edited, template):
    names = ["cost_care", *(f"link_{k}_" for k in range(45))]
    changes = {"States!E6": names[-1]}
    for k, name in enumerate(names[1:]):
        nested = "ABS(" * 45 + names[k] + ")" * 45
        changes |= {f"Parameters!A{9 + k}": name, f"Parameters!B{9 + k}": nested}
    assert figures(edited(changes)) == pytest.approx(figures(template))


def test_an_old_excel_workbook_is_read(tmp_path, template):
    book = xlwt.Workbook()
    for name, rows in template_sheets().items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
        if name == "Programmes":
            sheet.write(0, 2, "attendance (%)")
            sheet.write(1, 2, 0.6, xlwt.easyxf(num_format_str="0%"))
        if name == "Transitions":
            sheet.write_merge(5, 6, 3, 3, "late_death")
    book.save(tmp_path / "model.xls")
    assert figures(ms.load_model(tmp_path / "model.xls")) == pytest.approx(figures(template))
    book.get_sheet("States").write(4, 4, xlwt.Formula("Parameters!B6"))
    book.save(tmp_path / "model.xls")
    with pytest.raises(ms.InputError, match=r"'States', row 5.*hides this formula"):
        ms.load_model(tmp_path / "model.xls")


def open_document(path, sheets):
    """A tuple is a cell's attributes as they stand."""

    def cell(value):
        if isinstance(value, tuple):
            return f"<table:{value[0]}>{value[1]}</table:{value[0].split()[0]}>"
        if isinstance(value, int | float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        return f"<table:table-cell><text:p>{escape(value or '')}</text:p></table:table-cell>"

    filler = '<table:table-row table:number-rows-repeated="1048000"><table:table-cell table:number-columns-repeated="16384"/></table:table-row>'  # noqa: E501
    tables = "".join(
        f"<table:table table:name={quoteattr(name)}>"
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + f"{filler}</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<office:document {spaces}>{tables}</office:document>")
    return path


def test_an_open_document_workbook_is_read_with_its_formulas(tmp_path, template):
    sheets = template_sheets()
    sheets["Programmes"][0][2] = "attendance (%)"
    sheets["Programmes"][1][2] = (
        'table-cell office:value-type="percentage" office:value="0.6"',
        "",
    )
    sheets["Programmes"][1][6] = (
        'table-cell table:formula="of:=MAX(0;[$Parameters.$B$6])" office:value-type="float" '
        'office:value="60"',
        "",
    )
    sheets["Transitions"][5][3] = (
        'table-cell table:number-rows-spanned="2"',
        "<text:p>late_death</text:p>",
    )
    sheets["Transitions"][6][3] = ("covered-table-cell", "")
    model = ms.load_model(open_document(tmp_path / "model.ods", sheets))
    assert figures(model.with_values(cost_test=10)) == pytest.approx(
        figures(template.with_values(cost_test=10))
    )


def test_a_listed_persons_misspelt_state_is_refused_with_its_row(template, tmp_path):
    (tmp_path / "people.csv").write_text("age,sex,state\n55,F,WELL\n60,M,hiden\n")
    people = ms.read_population(tmp_path / "people.csv", life_table=template.life_table)
    with pytest.raises(ms.InputError, match=r"people.csv, row 3.*Did you mean 'hidden'"):
        figures(template.with_values(population=people, start_age=None))
