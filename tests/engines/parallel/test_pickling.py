"""What travels to a worker, wherever the user's files and packages are."""

import os
import subprocess
import sys

MODEL = """
from attrs import frozen
import microsim as ms
{top}

@frozen
class M(ms.Model):
    def costs(self, person):
        return {cost}
"""
SEND = (
    "from microsim.engines.parallel.pickling import dump_work; import sys; "
    "sys.stdout.buffer.write(dump_work({}))"
)
OPEN = "import pickle, sys; print(pickle.load(sys.stdin.buffer).costs(None))"


def cost_on_a_worker(script, home, *, installed=""):
    """The worker has what is installed, and none of the user's files."""
    env = os.environ | {"PYTHONPATH": str(installed)}
    pickled = subprocess.check_output([sys.executable, "-c", script], cwd=home, env=env)
    (elsewhere := home / "elsewhere").mkdir()
    opened = [sys.executable, "-c", OPEN]
    return float(subprocess.check_output(opened, input=pickled, cwd=elsewhere, env=env))


def test_a_package_installed_in_the_home_folder_is_not_sent(tmp_path):
    package = tmp_path / ".local/lib/python3/site-packages/tariffs"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("import threading\nLOCK = threading.Lock()\nPRICE = 7\n")
    (tmp_path / "m.py").write_text(MODEL.format(top="import tariffs", cost="tariffs.PRICE"))
    script = "import microsim; " + SEND.format("microsim.load_model('m.py')")
    assert cost_on_a_worker(script, tmp_path, installed=package.parent) == 7


def test_a_model_imported_at_a_prompt_is_sent_with_its_neighbours(tmp_path):
    (tmp_path / "tariffs").mkdir()
    (tmp_path / "tariffs/__init__.py").write_text("PRICE = 3\n")
    (tmp_path / "populations.py").write_text("SIZE = 4\n")
    model = MODEL.format(top="import populations, tariffs", cost="tariffs.PRICE * populations.SIZE")
    (tmp_path / "mymodel.py").write_text(model)
    assert cost_on_a_worker("from mymodel import M; " + SEND.format("M()"), tmp_path) == 12


def test_a_model_takes_its_own_neighbours_after_another_is_loaded(tmp_path):
    for price in (1, 2):
        (folder := tmp_path / f"m{price}").mkdir()
        (folder / "inputs.py").write_text(f"PRICE = {price}\n")
        (folder / "model.py").write_text(MODEL.format(top="import inputs", cost="inputs.PRICE"))
    script = "from microsim import load_model as m; a, b = m('m1/model.py'), m('m2/model.py'); "
    assert cost_on_a_worker(script + SEND.format("a"), tmp_path) == 1
