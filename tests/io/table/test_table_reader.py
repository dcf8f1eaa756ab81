import datetime
import re
import zipfile

import pytest
from openpyxl import Workbook

from microsim import InputError
from microsim.io.table import FileNote, Layout, limits, read_table

pytestmark = pytest.mark.filterwarnings("ignore::microsim.io.table.FileNote")

ROLES = {"name": ["strategy"], "cost": []}
CLEAN = "name,cost\nCafé,1200.5\nNone,0.25\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


def read(path, content, **layout):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    table = read_table(path, ROLES, layout=Layout(**layout))
    return dict(zip(table.texts("name"), table.numbers("cost"), strict=True))


def save_workbook(path, formats=(), **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell, shown in formats:
            sheet[cell].number_format = shown
    book.save(path)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        *(CLEAN.replace("\n", each) for each in ("\r\n", "\r", "\n\n", ",\n", "\n,\n")),
        *(CLEAN.replace(",", each) for each in (";", "\t", "|", " , ", "   ")),
        CLEAN.replace("é", "e\u0301"),
        "sep=;\n STRATEGY ;Cost (EUR)\nCafé;1.200,5\nNone;0,25",
        "name;cost\nCafé;1\u00a0200,5 €\nNone;25 %",
        'name,cost\n"Café" ,"$1,200.50"\nNone,2.5E-1',
        "Costs, 2020\n\nname,cost\n,(EUR)\n# by hand\nCafé,1200.5\nNone,.25\nTotal,1200.75",
        "```csv\n" + CLEAN + "```\n",
        CLEAN + "\nAll discounted\nSource: a trial, 2020\n",
        "cost,name,source\n1200.5,Café,one; two\n0.25,None,three; four\n",
    ],
)
def test_an_ordinary_file_reads_as_the_clean_one(path, content):
    assert read(path, content) == {"Café": 1200.5, "None": 0.25}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name;cost\nA;1.234\n", "row 2, column 'cost': '1.234' could be 1.234 or 1234"),
        ("name;cost\nA;1.5\nB;2,5\n", "row 3, column 'cost': '2,5' is not a number with '.'"),
        ("name,cost\nA,1,5\n", "row 2: the row has 3 cells"),
        ("name,cost\nA,1\nB,\n", "row 3, column 'cost': the cell is empty"),
        ("name,cost\nA,1\nB\n", "row 3, column 'cost': the cell is empty"),
        ("name,cost\nA,nan\n", "'nan' is not a number"),
        ("name,cost\nA,1e999\n", "'1e999' is not a number"),
        ("name,cost\nA,5²\n", "'5²' is not a number"),
        ("name,cost\nA,$1\nB,£2\n", "mixes $ and £"),
        ('name,cost\n"A,1\nB,2\n', "row 2: a quotation mark"),
        ("name,cost\n\x1b[2JA,1\n", r"'\x1b[2JA' holds a control character"),
        ("name,cost,Cost\nA,1,2\n", "could each be the column for cost"),
        ("name,price\nA,1\n", "--column cost=NAME"),
        ("name,cost\n", "no rows of data"),
        ("name,cost\nСкрининг,1\n".encode("cp1251"), "row 2: the text is not UTF-8"),
        (b"\xd0\xcf\x11\xe0", "has a password"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("", "is empty"),
        (None, "There is no file"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(path, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(path, content)


def test_the_layout_settles_what_the_file_leaves_open(path):
    content = "name:Цена\nЯ:1.234\n".encode("cp1251")
    options = {"encoding": "cp1251", "separator": ":", "columns": ["cost=цена"]}
    assert read(path, content, decimal="comma", **options) == {"Я": 1234}
    assert read(path, content, decimal="point", **options) == {"Я": 1.234}


@pytest.mark.parametrize(
    "option", [{"decimal": ";"}, {"encoding": "hex"}, {"separator": "::"}, {"columns": ["age"]}]
)
def test_an_impossible_layout_is_refused(option):
    with pytest.raises(InputError):
        Layout(**option)


def test_another_column_can_prove_the_decimal_mark(path):
    assert read(path, "name;cost;effect\nA;1.234;0,5\n") == {"A": 1234}


def test_what_is_skipped_is_reported(path):
    with pytest.warns(FileNote) as notes:
        read(path, "Results\n" + CLEAN + "Source: a trial\n")
    assert [str(each.message).removeprefix(f"{path}: ") for each in notes] == [
        "skipped row 1 above the header ('Results').",
        "skipped row 5 below the table ('Source: a trial').",
    ]


def test_per_cent_applies_once_whether_in_the_heading_the_cell_or_its_format(path):
    rows = [["name", "cost (%)"], ["A", 5], ["B", "5%"], ["C", 0.05]]
    save_workbook(path, [("B4", "0%")], data=rows)
    assert read(path, None) == {"A": 0.05, "B": 0.05, "C": 0.05}


def test_the_one_sheet_with_the_table_is_found_and_two_need_a_choice(path):
    first, second = [["name", "cost"], ["A", 1]], [[], [None, "name", "cost"], [None, "A", 2]]
    save_workbook(path, about=[["Some words"]], second=second)
    assert read(path, None) == {"A": 2}
    save_workbook(path, first=first, second=second)
    with pytest.raises(InputError, match=r"'first', 'second'\. Pick one with --sheet"):
        read(path, None)
    assert read(path, None, sheet="SECOND") == {"A": 2}
    with pytest.raises(InputError, match="Did you mean 'first'"):
        read(path, None, sheet="frist")


@pytest.mark.parametrize(
    ("cell", "message"),
    [("=1+1", "no stored value"), ("#DIV/0!", "the error"), (datetime.date(2020, 5, 9), "a date")],
)
def test_a_cell_without_a_usable_value_is_refused(path, cell, message):
    save_workbook(path, data=[["name", "cost"], ["A", cell]])
    with pytest.raises(InputError, match=f"sheet 'data', row 2, column 'cost': .*{message}"):
        read(path, None)


def test_a_formula_gives_its_stored_value_unless_that_is_a_placeholder(path, tmp_path):
    def store(value):
        save_workbook(tmp_path / "bare.xlsx", data=[["name", "cost"], ["A", "=1+1"]])
        with zipfile.ZipFile(tmp_path / "bare.xlsx") as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, old.read(name)))

    store(2)
    assert read(path, None) == {"A": 2}
    store(0)
    with pytest.raises(InputError, match="no stored value"):
        read(path, None)


@pytest.mark.parametrize(
    ("limit", "unit"), [("MEGABYTES", "MB"), ("ROWS", "rows"), ("CELLS", "cells")]
)
def test_a_file_past_a_limit_is_refused(path, monkeypatch, limit, unit):
    monkeypatch.setattr(limits, limit, 0)
    with pytest.raises(InputError, match=f"the limit is 0 {unit}"):
        read(path, CLEAN)


def test_a_small_workbook_that_unpacks_past_the_limit_is_refused(path, monkeypatch):
    monkeypatch.setattr(limits, "MEGABYTES", 1)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2_000_000)
    with pytest.raises(InputError, match="when unpacked"):
        read(path, None)
