"""A change that the first people do not show must still stop a resumed run."""

import json
import sys

import pytest

import microsim
from microsim import InputError
from microsim.engines.agents.engine import Agents
from microsim.engines.tables import state_space

MODEL = """
from functools import cache, cached_property
from pathlib import Path

import pandas as pd
from attrs import frozen

import microsim as ms
import rare_inputs

TABLE = pd.read_csv(Path(__file__).with_name("price.csv"))

@cache
def read_late():
    return float(Path(__file__).with_name("price.csv").read_text().split()[1])

@frozen
class Rare(ms.Model):
    cycle, horizon = 1, 2

    @cached_property
    def price(self):
        return {cached}

    def strike(self, person):
        {line}

    def events(self, person):
        yield ms.death(probability=0.1)
        yield ms.Event("rare", probability=1e-6, then=self.strike)
"""


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(Agents, "block_size", 50)
    yield
    sys.modules.pop("rare_inputs", None)


@pytest.fixture
def untabled(monkeypatch):
    monkeypatch.setattr(state_space, "MOST_STATES", 0)


@pytest.fixture
def run(tmp_path):
    def run(line, price, people, cached="0"):
        (tmp_path / "price.csv").write_text(f"price\n{price}\n")
        (tmp_path / "rare_inputs.py").write_text(f"PRICE = {price}\ndef price(): return {price}\n")
        (tmp_path / "rare.py").write_text(MODEL.format(line=line, cached=cached))
        model = microsim.load_model(tmp_path / "rare.py")
        return microsim.run(model, engine="agents", people=people, resume=tmp_path / "run")

    return run


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("line", ["person.pay(read_late())", "person.gain(read_late(), 'days')"])
def test_the_cohort_shows_a_change_to_a_rare_cost_or_an_own_outcome(run, line, recwarn):
    run(line, 5, 100)
    run(line, 5, 150)
    assert not recwarn
    with pytest.raises(InputError, match="exact answer differs"):
        run(line, 6, 200)


@pytest.mark.usefixtures("untabled")
@pytest.mark.parametrize(
    ("amount", "cached", "named"),
    [
        ("TABLE.price[0]", "0", "TABLE"),
        ("rare_inputs.PRICE", "0", "PRICE"),
        ("rare_inputs.price()", "0", "price"),
        ("read_late()", "0", "price.csv"),
        ("getattr(rare_inputs, 'price'.upper())", "0", "rare_inputs.py"),
        ("self.price", "float(next(Path(__file__).parent.glob('*.csv')).read_text()[6:])", "price"),
    ],
)
def test_without_a_cohort_the_changed_input_is_named(run, tmp_path, amount, cached, named):
    line = f"person.pay({amount})"
    run(line, 5, 100, cached)
    with pytest.warns(UserWarning, match="no cohort answer to compare"):
        resumed = run(line, 5, 150, cached)
    assert resumed.people == 150
    assert "no cohort answer to compare" in resumed.warnings[-1]
    before = contents(tmp_path / "run")
    with pytest.raises(InputError, match=f"'{named}', which the model uses, has changed"):
        run(line, 6, 200, cached)
    assert contents(tmp_path / "run") == before


def rewrite(folder, **changes):
    """The manifest, with only the keys that the first release wrote."""
    manifest = json.loads((folder / "run.json").read_text())
    kept = {k: v for k, v in manifest.items() if k not in ("columns", "inputs", "own_source")}
    (folder / "run.json").write_text(json.dumps(kept | {"version": "1.0.0"} | changes))
    return manifest


def test_a_reworded_built_in_model_resumes_unless_its_answer_has_changed(tmp_path):
    def run(people):
        model = microsim.load_model("sick-sicker")
        return microsim.run(model, engine="agents", people=people, resume=tmp_path)

    run(100)
    manifest = rewrite(tmp_path, source="reworded", settings={"correction": "as it was called"})
    assert run(150).people == 150
    rewrite(tmp_path, settings={}, cohort=[[1.001 * x for x in row] for row in manifest["cohort"]])
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"1\.0\.0 began it.*a correction"):
        run(200)
    assert contents(tmp_path) == before


def test_a_later_batch_is_compared_when_the_first_is_gone(run, tmp_path):
    run("pass", 5, 150)
    next((tmp_path / "run").glob("people-000000000000-*")).unlink()
    rewrite(tmp_path / "run", seed=2)
    before = contents(tmp_path / "run")
    model = microsim.load_model(tmp_path / "rare.py")
    with pytest.raises(InputError, match="other lives"):
        microsim.run(model, engine="agents", people=150, seed=2, resume=tmp_path / "run")
    assert contents(tmp_path / "run") == before
