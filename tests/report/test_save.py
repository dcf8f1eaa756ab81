import csv
import json
import os
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

import microsim
from microsim import InputError, Strategy

ENDINGS = ["csv", "xlsx", "json", "html"]
NAMES = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "#N/A", 'café, "so"']


@pytest.fixture(scope="module")
def result():
    model = microsim.load_model("sick-sicker").with_values(onset=0.123, horizon=5)
    return microsim.run(model, engine="agents", people=60, seed=77)


@pytest.fixture(scope="module")
def awkward():
    strategies = [Strategy("none", name=name) for name in NAMES]
    return microsim.run(microsim.load_model("sick-sicker"), strategies, engine="cohort")


def rows_of(sheet):
    return [[cell.value for cell in row] for row in sheet.iter_rows()]


def test_a_csv_is_a_plain_table_that_records_how_it_was_made(result, tmp_path):
    microsim.save(result, tmp_path / "r.csv")
    table = pd.read_csv(tmp_path / "r.csv")
    assert table["strategy"].tolist() == ["none", "treatment"]
    assert table["cost"].tolist() == pytest.approx(result.summary()["cost"].tolist(), rel=1e-14)
    recorded = table.loc[1, ["version", "model", "engine", "seed"]].tolist()
    assert recorded == [microsim.__version__, "sick-sicker", "agents", 77]
    assert json.loads(table["parameters"][0])["onset"] == 0.123


@pytest.mark.filterwarnings("ignore:.*did not use")
def test_a_saved_csv_can_be_read_as_strategies(result, tmp_path):
    microsim.save(result, tmp_path / "r.csv")
    again = microsim.icer(microsim.read_strategies(tmp_path / "r.csv")).summary()
    assert again["delta_cost"].tolist() == pytest.approx(result.summary()["delta_cost"].tolist())


def test_a_workbook_has_the_summary_the_cohort_trace_and_sourced_parameters(result, tmp_path):
    microsim.save(result, tmp_path / "r.XLSX")
    sheets = pd.read_excel(tmp_path / "r.XLSX", sheet_name=None, index_col=0)
    assert sheets["Summary"]["qalys"].tolist() == pytest.approx(result.summary()["qalys"].tolist())
    assert sheets["Cohort trace"].set_index("age", append=True).loc[
        ("none", 26), ["sick", "dead"]
    ].tolist() == pytest.approx([0.123, 0.005])
    assert sheets["Parameters"].loc["onset", "value"] == 0.123
    assert "Krijkamp" in sheets["Parameters"].loc["recovery", "source"]
    about = sheets["About"]["value"]
    recorded = about[["version", "model", "engine", "seed"]].tolist()
    assert recorded == [microsim.__version__, "sick-sicker", "agents", 77]


def test_a_page_records_how_it_was_made(result, tmp_path):
    microsim.save(result, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    for fact in (f"microsim {microsim.__version__}", "engine agents", "seed 77", "<td>0.123</td>"):
        assert fact in page


def test_names_stay_text_in_a_workbook(awkward, tmp_path):
    microsim.save(awkward, tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert [row[0] for row in rows_of(book["Summary"])[1:]] == NAMES
    assert rows_of(book["Counts"])[0][1:] == NAMES
    kinds = {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}
    assert not kinds & {"f", "e"}


def test_names_stay_text_in_a_csv_and_negative_figures_stay_numbers(tmp_path):
    table = pd.DataFrame({"name": NAMES, "cost": range(0, -6, -1), "qalys": 1.0})
    microsim.save(microsim.icer(table), tmp_path / "r.csv")
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["strategy"] for row in rows] == [f"'{name}" for name in NAMES[:4]] + NAMES[4:]
    assert rows[1]["cost"] == "-1.0"


class Unusual:
    """Follows the protocol, with everything that a workbook dislikes."""

    notes = ("a bell \a", "x" * 40_000)

    def summary(self):
        return pd.DataFrame({"ages": [(4, 8), ()], "seed": [float("inf"), None]})

    def tables(self):
        return dict.fromkeys(["summary", "a/b [c]" * 9, "a/b [c]" * 10], self.summary())

    def to_json(self):
        return {"seed": 2**60 + 1}


def test_awkward_titles_characters_and_numbers_fit_a_workbook(tmp_path):
    microsim.save(Unusual(), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert len({name.lower() for name in book.sheetnames}) == 5
    assert max(map(len, book.sheetnames)) <= 31
    assert rows_of(book["Summary"])[1] == ["[4, 8]", "inf"]
    *_, seed, bell, long = (value for _, value in rows_of(book["About"]))
    assert (seed, bell) == (str(2**60 + 1), "a bell \\x07")
    assert long.endswith("save as .json for the whole]")


def test_a_table_too_long_for_a_sheet_goes_on_to_the_next(result, tmp_path, monkeypatch):
    monkeypatch.setattr("microsim.io.saved.xlsx_file.MOST_ROWS", 7)
    microsim.save(result, tmp_path / "r.xlsx")
    sheets = pd.read_excel(tmp_path / "r.xlsx", sheet_name=["Cohort trace", "Cohort trace 2"])
    assert pd.concat(sheets)["age"].tolist() == [*range(25, 31)] * 2


def test_a_csv_never_has_two_columns_of_one_name(tmp_path):
    microsim.save(Unusual(), tmp_path / "r.csv")
    assert pd.read_csv(tmp_path / "r.csv")["run_seed"].tolist() == [2**60 + 1] * 2


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(
    ("fault", "seen"),
    [(OSError(28, "No space left on device"), InputError), (KeyboardInterrupt, KeyboardInterrupt)],
)
def test_a_failed_or_interrupted_write_leaves_the_earlier_file(
    ending, fault, seen, tmp_path, monkeypatch
):
    def fail(_):
        raise fault

    path = tmp_path / f"r.{ending}"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(seen):
        microsim.save(Unusual(), path)
    assert path.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name == "nt", reason="links and modes are POSIX's")
def test_saving_keeps_a_link_and_the_earlier_mode(result, tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(mode=0o600)
    link.symlink_to(real)
    microsim.save(result, link)
    assert link.is_symlink()
    assert real.read_text().startswith("strategy,")
    assert real.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "cause"),
    [("r.pdf", "must end in .csv"), ("no/r.csv", "there is no folder"), ("d.csv", "is a folder")],
)
def test_a_bad_destination_is_explained(result, name, cause, tmp_path):
    (tmp_path / "d.csv").mkdir()
    with pytest.raises(InputError, match=cause):
        microsim.save(result, tmp_path / name)


def test_what_is_not_a_result_is_refused(result, tmp_path):
    with pytest.raises(InputError, match="DataFrame cannot be saved"):
        microsim.save(result.summary(), tmp_path / "r.csv")


def test_saving_a_csv_loads_no_slow_library(tmp_path):
    code = (
        "import sys, microsim as m\n"
        "m.save(m.run(m.load_model('sick-sicker'), engine='cohort'), 'r.csv')\n"
        "print({'matplotlib', 'openpyxl', 'numba'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.strip() == "set()", done.stderr
