import json

import pytest
from typer.testing import CliRunner

import microsim
from microsim.cli.app import build_app

TABLE = "Made up\nYear,Wiek,qx male\n2019,98,0.3\n2019,99,1\n2020,98,0.5\n2020,99,1\n"


@pytest.fixture
def life_table(tmp_path):
    (path := tmp_path / "table.csv").write_text(TABLE)
    return lambda *options: CliRunner().invoke(build_app(), ["life-table", str(path), *options])


def test_json_holds_the_chosen_year_and_notes_go_to_standard_error(life_table):
    result = life_table("--column", "age=Wiek", "--year", "2019", "--json")
    (table,) = json.loads(result.stdout)["tables"]
    assert (table["sex"], table["year"], table["ages"]) == ("male", 2019, [98, 99])
    assert (table["qx"], table["life_expectancy"]) == ([0.3, 1], pytest.approx(1.2))
    assert "skipped row 1" in result.stderr


def test_the_latest_years_life_expectancy_is_shown(life_table):
    assert "1.00 at age 98" in life_table("--column", "age=Wiek").stdout


def test_an_unknown_layout_exits_2_and_names_the_option(life_table):
    result = life_table()
    assert (result.exit_code, result.stdout) == (2, "")
    assert "--column age=NAME" in result.stderr


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_saved_table_reads_back_as_the_same_life_table(life_table, tmp_path, ending):
    out = tmp_path / f"tidy.{ending}"
    assert life_table("--column", "age=Wiek", "--year", "2019", "--out", str(out)).exit_code == 0
    again = CliRunner().invoke(build_app(), ["life-table", str(out), "--json"])
    (table,) = json.loads(again.stdout)["tables"]
    assert (table["sex"], table["ages"], table["qx"]) == ("male", [98, 99], [0.3, 1])


def test_saved_json_loads_and_a_page_has_the_life_expectancy_and_a_plot(life_table, tmp_path):
    for ending in ("json", "html"):
        life_table("--column", "age=Wiek", "--out", str(tmp_path / f"out.{ending}"))
    assert list(microsim.load_result(tmp_path / "out.json").summary()["qx"]) == [0.5, 1]
    page = (tmp_path / "out.html").read_text("utf-8")
    assert '>male</td><td class="number">2020</td>' in page
    assert "1.00 at age 98" in page
    assert "<img" in page
