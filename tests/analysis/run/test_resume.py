import json
import shutil
from pathlib import Path

import pytest

import microsim
from microsim import InputError
from microsim.engines.compiled.engine import Compiled

STORED = Path(__file__).parents[1] / "stored_run"


@pytest.fixture
def source(tmp_path):
    return Path(shutil.copy(STORED / "cough.py", tmp_path))


@pytest.fixture
def folder(tmp_path):
    """60,000 people, as the first release stored them."""
    return Path(shutil.copytree(STORED / "format_1", tmp_path / "run"))


@pytest.fixture
def simulated(monkeypatch):
    """The first person of every block that is simulated."""
    firsts, simulate = set(), Compiled.simulate

    def watched(self, strategy, people, **options):
        firsts.add(int(people[0]))
        return simulate(self, strategy, people, **options)

    monkeypatch.setattr(Compiled, "simulate", watched)
    return firsts


def run(source, *strategies, people=100_000, changes=None, **options):
    model = microsim.load_model(source).with_values(**changes or {})
    return microsim.run(model, strategies or None, people=people, **options)


def test_the_first_releases_folder_resumes(source, folder, simulated):
    resumed = run(source, resume=folder)
    assert not any(20_000 <= first < 60_000 for first in simulated)
    fresh = run(source)
    for table in ("counts", "occupancy"):
        assert getattr(resumed, table)().equals(getattr(fresh, table)())
    figures = resumed.summary().select_dtypes("number").fillna(0).to_numpy()
    assert figures == pytest.approx(fresh.summary().select_dtypes("number").fillna(0), rel=1e-10)
    assert resumed.agreement.agree


def test_a_stopped_run_resumes_to_the_same_digits(source, tmp_path, monkeypatch, simulated):
    simulate = Compiled.simulate

    def stopped(self, strategy, people, **options):
        if people[0] >= 60_000:
            raise KeyboardInterrupt
        return simulate(self, strategy, people, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Compiled, "simulate", stopped)
        with pytest.raises(KeyboardInterrupt):
            run(source, resume=tmp_path / "run")
    (tmp_path / "run" / ".left-by-a-kill.part").write_bytes(b"PK")
    simulated.clear()
    resumed = run(source, resume=tmp_path / "run")
    assert simulated == {0, 60_000, 80_000}
    assert resumed.to_json() == run(source).to_json()


def test_agents_resume_and_take_more_people(source, tmp_path):
    options = {"engine": "agents", "threads": 1}
    run(source, people=1_100, resume=tmp_path / "run", **options)
    resumed = run(source, people=1_600, resume=tmp_path / "run", **options)
    assert resumed.to_json() == run(source, people=1_600, **options).to_json()


@pytest.mark.parametrize(
    ("strategies", "options", "named"),
    [
        ((), {"seed": 2}, "seed 1, not 2"),
        ((), {"engine": "agents"}, "engine 'compiled', not 'agents'"),
        (("syrup", "none"), {}, "strategies"),
        ((), {"changes": {"onset": 0.3}}, "onset = 0.2, not 0.3"),
        ((), {"changes": {"horizon": 5}}, "horizon = 4"),
    ],
)
def test_a_folder_of_another_run_is_refused(source, folder, strategies, options, named):
    with pytest.raises(InputError, match=f"holds another run.*{named}"):
        run(source, *strategies, resume=folder, **options)


def test_a_folder_of_another_model_is_refused(folder):
    with pytest.raises(InputError, match="model 'cough', not 'sick-sicker'"):
        run("sick-sicker", resume=folder)


def test_a_folder_from_before_an_edit_is_refused(source, folder):
    source.write_text(source.read_text().replace("500.0", "501.0"))
    with pytest.raises(InputError, match="source code has changed"):
        run(source, resume=folder)


def test_windows_line_ends_and_another_wtp_are_the_same_run(source, folder):
    source.write_bytes(source.read_text().replace("\n", "\r\n").encode())
    assert run(source, resume=folder, changes={"wtp": 1}).people == 100_000


def test_a_change_in_a_file_that_the_model_reads_is_refused(source, tmp_path):
    price = tmp_path / "price.txt"
    reading = f"from pathlib import Path\nPRICE = float(Path({str(price)!r}).read_text())\n"
    source.write_text(source.read_text().replace("500.0", "PRICE") + reading)
    price.write_text("500")
    run(source, people=10, resume=tmp_path / "run")
    price.write_text("600")
    with pytest.raises(InputError, match="a table or file that the model uses has changed"):
        run(source, people=10, resume=tmp_path / "run")


def test_a_folder_whose_people_lived_otherwise_is_refused(source, folder):
    manifest = json.loads((folder / "run.json").read_text())
    (folder / "run.json").write_text(json.dumps(manifest | {"seed": 2}))
    with pytest.raises(InputError, match="lived other lives"):
        run(source, seed=2, resume=folder)


def test_an_earlier_releases_folder_says_why_it_cannot_go_on_and_is_left_whole(source, folder):
    manifest = json.loads((folder / "run.json").read_text())
    (folder / "run.json").write_text(json.dumps(manifest | {"seed": 2}))
    before = {file.name: file.read_bytes() for file in folder.iterdir()}
    with pytest.raises(InputError, match=r"1\.0\.0 began it.*a correction"):
        run(source, seed=2, resume=folder)
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("run.json", b"[1]", "run.json' is damaged"),
        ("run.json", b'{"format": 99}', "A later microsim"),
        ("people-000000020000-000000039999.npz", b"PK\x03\x04", "npz' is damaged. Delete it"),
        ("people-000000020000-000000039999.npz", b"", "npz' is damaged. Delete it"),
    ],
)
def test_a_file_that_cannot_be_read_is_named(source, folder, name, content, message):
    (folder / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        run(source, resume=folder)


def test_somebodys_own_folder_or_file_is_left_alone(source, tmp_path):
    with pytest.raises(InputError, match="Give an empty one"):
        run(source, resume=tmp_path)
    with pytest.raises(InputError, match="cannot be used as a folder"):
        run(source, resume=source)
    assert list(tmp_path.iterdir()) == [source]
