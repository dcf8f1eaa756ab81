import json
import math

import pytest
from distributed import LocalCluster
from scipy.stats import norm
from typer.testing import CliRunner

import microsim
from microsim.cli.app import build_app

GRID = "--two-way onset --two-way cost_treatment=0:20000 --points 3"
LINEAR = """
from attrs import frozen
import uncertain_models

@frozen
class Mine(uncertain_models.Linear):
    pass
"""


def call(text):
    command, *options = text.split()
    return CliRunner().invoke(build_app(), [command, "sick-sicker", *options])


def as_json(text):
    return json.loads(call(f"{text} --json").stdout)


def test_the_tornado_has_the_promised_keys_and_runs_icers():
    widest = as_json("sensitivity")["parameters"][0]
    assert widest["name"] == "cost_treatment"
    for side in ("low", "high"):
        plain = as_json(f"run --engine cohort --set cost_treatment={widest[side]}")
        assert widest[f"icer_{side}"] == pytest.approx(plain["strategies"][1]["icer"])


def test_at_the_threshold_the_icer_is_the_willingness_to_pay():
    [found] = as_json("sensitivity --threshold cost_treatment --wtp 110000")["thresholds"]
    plain = as_json(f"run --engine cohort --set cost_treatment={found['value']}")
    assert plain["strategies"][1]["icer"] == pytest.approx(110_000)


def test_psa_has_the_promised_keys_and_pythons_figures():
    found = as_json("psa --draws 200 --group onset+recovery --study onset:binomial:50")
    same = microsim.psa(microsim.load_model("sick-sicker"), draws=200)
    assert (found["draws"], found["wtp"], found["evpi"]) == (200, 100_000, same.evpi())
    assert found["evppi"]["cost_treatment"] == same.evppi("cost_treatment")
    assert [row["cost"] for row in found["strategies"]] == same.summary()["cost"].tolist()
    assert sum(row["probability_best"] for row in found["strategies"]) == pytest.approx(1)
    assert [*found["evppi_groups"], *found["evsi"]] == ["onset+recovery", "onset:binomial:50"]


def test_a_dask_cluster_gives_the_same_analysis():
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=quiet
    ) as cluster:
        away = call(f"psa --draws 2100 --json --dask {cluster.scheduler_address}")
    assert "worker failed" not in away.stderr
    away, here = json.loads(away.stdout), as_json("psa --draws 2100")
    assert away["evpi"] == pytest.approx(here["evpi"], rel=1e-9)
    assert away["evppi"] == pytest.approx(here["evppi"], rel=1e-6)


@pytest.mark.parametrize(
    "matrix",
    [
        ",Onset,recovery\nrecovery,1e-4,4e-4\nonset,1e-4,1e-4\n",
        "name,onset,recovery\nonset,1e-4,1e-4\nrecovery,1e-4,4e-4\n",
        "onset,recovery\n1e-4,1e-4\n1e-4,4e-4\n",
    ],
)
def test_a_matrix_is_read_with_or_without_row_names(tmp_path, matrix):
    (path := tmp_path / "matrix.csv").write_text(matrix)
    read = microsim.read_matrix(path, names=["onset", "recovery"])
    assert read.loc[["onset", "recovery"]].to_numpy().tolist() == [[1e-4, 1e-4], [1e-4, 4e-4]]


@pytest.mark.parametrize("covariance", [40, -40])
def test_a_covariance_gives_the_evpi_of_the_normal_loss_integral(tmp_path, covariance):
    (model := tmp_path / "mine.py").write_text(LINEAR)
    (matrix := tmp_path / "matrix.csv").write_text(
        f"name,price,gain\nprice,1e6,{covariance}\ngain,{covariance},0.0025\n"
    )
    draws = 5_000
    options = ["--draws", str(draws), "--seed", "1", "--covariance", str(matrix), "--json"]
    found = json.loads(CliRunner().invoke(build_app(), ["psa", str(model), *options]).stdout)
    # Net benefit is 20,000 gain - price + 4,000 avoided, and `avoided` keeps its own spread.
    mean = 700
    sd = math.sqrt(20_000**2 * 0.0025 + 1e6 - 2 * 20_000 * covariance + (4_000 * 0.2) ** 2)
    density, tail = norm.pdf(mean / sd), norm.sf(mean / sd)
    evpi = sd * density - mean * tail
    mean_square = (mean**2 + sd**2) * tail - mean * sd * density
    error = math.sqrt((mean_square - evpi**2) / draws)
    assert found["evpi"] == pytest.approx(evpi, abs=4 * error)


def test_a_file_of_draws_is_used(tmp_path):
    (path := tmp_path / "draws.csv").write_text("draw,cost_treatment\n1,0\n2,10\n3,20\n")
    found = as_json(f"psa --draws-file {path}")
    assert (found["draws"], found["strategies"][1]["probability_best"]) == (3, 1)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("sensitivity --vary discount=0:6%", "0.06"),
        (f"sensitivity {GRID}", "2: treatment"),
        ("sensitivity --threshold onset", "no threshold in this range"),
        ("sensitivity --compare all", "published: none is best"),
        ("psa --draws 20 --people-a-year 10 --years 2", "too few draws"),
    ],
)
def test_each_analysis_prints_and_saves(tmp_path, text, shown):
    for ending in ("csv", "xlsx"):
        result = call(f"{text} --out {tmp_path}/saved.{ending}")
        assert shown in result.stdout
        assert result.exit_code == 0
        assert (tmp_path / f"saved.{ending}").stat().st_size


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sensitivity --vary onset=0.1", "onset=LOW:HIGH"),
        ("sensitivity --vary onset --threshold onset", "only one of"),
        ("sensitivity --set wtp=none", "Give --wtp"),
        ("psa --study onset", "NAME:DATA:SIZE"),
        ("psa --draws 5 --draws-file x.csv", "leave out --draws"),
    ],
)
def test_bad_input_exits_2_with_one_message(text, message):
    result = call(text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
