import importlib
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

import microsim
from microsim.cli.app import build_app
from microsim.engines.parallel.executors import each_result

PLUGIN = """
import microsim as ms

ISLAND = ms.Population.from_pyramid(
    "Island", female={0: 1}, male={0: 1}, end=10, life_table=ms.LifeTable(both=[0.5])
)
GOUT = ms.Markov(states=["ill", "dead"], matrix=[[0.5, 0.5], [0, 1]], dead="dead", discount=0)
"""
ENTRY_POINTS = """
[microsim.diseases]
gout = gout_plugin:GOUT

[microsim.populations]
island = gout_plugin:ISLAND
"""


@pytest.fixture
def installed_plugin(tmp_path, monkeypatch):
    """What pip leaves in site-packages."""
    (tmp_path / "gout_plugin.py").write_text(PLUGIN)
    record = tmp_path / "gout_plugin-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: gout-plugin\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(ENTRY_POINTS)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("gout_plugin", None)


@pytest.mark.usefixtures("installed_plugin")
def test_another_package_adds_a_disease_and_a_population():
    assert {"gout", "coeliac"} <= set(microsim.model_names())
    result = microsim.run(microsim.load_model("gout"), engine="cohort")
    assert result.summary()["life_years"].item() == pytest.approx(1.5)  # ½ + ½ + ¼ + ⅛ + ...
    assert microsim.load_population("island").name == "Island"


def test_a_file_with_two_models_needs_a_choice(tmp_path):
    path = tmp_path / "two.py"
    path.write_text(
        "from diseases import SickSicker\nshort = SickSicker(horizon=1)\nlong = SickSicker()\n"
    )
    with pytest.raises(microsim.InputError, match="several models: short, long"):
        microsim.load_model(path)
    assert microsim.load_model(f"{path}:short").horizon == 1


PRICED = """
import microsim as ms
from attrs import frozen
{top}

@frozen
class Priced(ms.Model):
    cycle, horizon, discount = 1, 1, 0

    def costs(self, person):
        {inside}
        return inputs.PRICE
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a model that costs what its neighbour says."""
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def write(folder, price, top="import inputs", inside=""):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "inputs.py").write_text("from prices import PRICE\n")
        (tmp_path / folder / "prices.py").write_text(f"PRICE = {price}\n")
        (tmp_path / folder / "model.py").write_text(PRICED.format(top=top, inside=inside))
        return tmp_path / folder / "model.py"

    yield write
    for name in ("inputs", "prices"):
        sys.modules.pop(name, None)


def cost(model):
    return microsim.run(model, engine="cohort").summary()["cost"].item()


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"top": "", "inside": "import inputs"},
        {"top": "import importlib; inputs = importlib.import_module('inputs')"},
    ],
)
def test_each_model_gets_its_own_neighbours(write, how):
    a, b = (microsim.load_model(write(name, price, **how)) for name, price in (("a", 1), ("b", 2)))
    assert (cost(a), cost(b)) == (1, 2)


def test_an_edit_to_a_neighbour_shows_in_the_next_load_only(write):
    before = microsim.load_model(write("a", 1))
    after = microsim.load_model(write("a", 2))
    assert (cost(before), cost(after)) == (1, 2)


def test_a_model_does_not_borrow_a_neighbour_that_it_lacks(write):
    microsim.load_model(write("a", 1))
    path = write("b", 2)
    path.with_name("inputs.py").unlink()
    with pytest.raises(ModuleNotFoundError, match="inputs"):
        microsim.load_model(path)


def test_a_scripts_own_import_is_shared_with_its_folder_alone_until_edited(write, monkeypatch):
    path = write("a", 1)
    monkeypatch.syspath_prepend(path.parent)
    importlib.import_module("inputs").PRICE = 5
    assert cost(microsim.load_model(write("b", 2))) == 2
    assert cost(microsim.load_model(path)) == 5
    assert cost(microsim.load_model(write("a", 3))) == 3


def test_a_model_that_imports_a_neighbour_late_is_run_here_and_not_by_workers(write):
    model = microsim.load_model(write("a", 4, top="", inside="import inputs"))
    closed = ThreadPoolExecutor()
    closed.shutdown()  # so any work that is sent to it fails
    with pytest.warns(UserWarning, match="import it at the top"):
        assert list(each_result(model.costs, [None], executor=closed)) == [4]


def test_a_neighbour_called_populations_adds_to_the_built_in_one(write):
    top = "from populations import SWEDEN, inputs\nfrom diseases import SickSicker as _"
    path = write("a", 7, top=top)
    path.with_name("populations.py").write_text("import inputs\n")
    assert cost(microsim.load_model(path)) == 7
    assert importlib.import_module("populations").NORWAY.name == "Norway 2015"


@pytest.mark.parametrize("name", ["populations", "diseases"])
def test_a_users_file_hides_nothing_that_is_built_in(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("MINE = 1\n")
    (tmp_path / "script.py").write_text(
        "import microsim\n"
        "print(microsim.load_population('sweden').name)\n"
        "print(type(microsim.load_model('thrombectomy')).__name__)\n"
        f"import {name}\nprint({name}.MINE)\n"
    )
    printed = subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True)
    assert printed.split() == ["Sweden", "2015", "Thrombectomy", "1"]


@pytest.mark.parametrize("suffix", [".xlsx", ".xlsm", ".XLS", ".ods"])
@pytest.mark.parametrize("command", ["run", "models", "trace"])
def test_a_workbook_is_read_with_the_options_given(tmp_path, monkeypatch, suffix, command):
    def read_workbook(path, layout):
        raise microsim.InputError(f"{path.name} {layout.decimal} {layout.encoding}")

    monkeypatch.setattr("microsim.io.model_workbook.read_workbook", read_workbook)
    (path := tmp_path / f"model{suffix}").touch()
    words = [command, str(path), "--decimal", ",", "--encoding", "cp1250"]
    assert CliRunner().invoke(build_app(), words).stderr == f"Error: {path.name} , cp1250\n"


def test_the_built_in_diseases_import_beside_a_users_own_populations(tmp_path):
    (tmp_path / "populations.py").write_text("MINE = 1\n")
    script = "import populations, diseases.coeliac.model, diseases.thrombectomy; populations.MINE"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
