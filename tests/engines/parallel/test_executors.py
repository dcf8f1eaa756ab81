import json
import os
import socket
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest
from attrs import frozen
from distributed import LocalCluster
from typer.testing import CliRunner

import microsim
from diseases import sick_sicker
from microsim import InputError
from microsim.cli.app import build_app
from microsim.engines.parallel import dispatch, executors, pickling
from microsim.engines.parallel.executors import each_result, local_processes

# Work that a worker cannot do is done here, with a warning. That must not pass for success.
pytestmark = pytest.mark.filterwarnings("error:A worker failed")

MODEL = """
import os
from enum import Enum
from functools import cached_property
from pathlib import Path

from attrs import define, frozen
from microsim import Event, Model, Person, Programme, becomes, death, parameter, year

import gout_prices

HOME, FOLDER, CALLS = os.getpid(), Path(__file__).parent, [0]

class Toe(Enum):
    WELL = 1
    SORE = 2

@define
class Patient(Person):
    toe: Toe = Toe.WELL
    treated: bool = False

@frozen
class Gout(Model[Patient]):
    cycle = 1 * year
    horizon = 3
    onset: float = parameter(0.3)
    crash_after: int = parameter(0)

    @cached_property
    def price(self):
        return gout_prices.yearly()

    def enter(self, person):
        if os.getpid() != HOME:
            CALLS[0] += 1
            if CALLS[0] == 1:
                (FOLDER / "reached").touch()
            if CALLS[0] == self.crash_after and not (FOLDER / "killed").exists():
                (FOLDER / "killed").touch()
                os._exit(9)

    def events(self, person):
        yield death(probability=0.1)
        yield Event("attack", probability=self.onset, then=lambda p: setattr(p, "toe", Toe.SORE))

    def costs(self, person):
        return self.price * person.treated + 70 * (person.toe is Toe.SORE)

    def programmes(self):
        yield Programme("pills", becomes(treated=True))
"""


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster


@pytest.fixture
def gout(tmp_path, monkeypatch):
    """A user's model with a neighbour. Both files are gone before any worker could read them."""
    monkeypatch.setattr(sys, "path", sys.path.copy())
    files = {"gout.py": MODEL, "gout_prices.py": "def yearly():\n    return 41.5\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    model = microsim.load_model(tmp_path / "gout.py").with_values(onset=0.4)
    for name in files:
        (tmp_path / name).unlink()
    yield model
    del sys.modules["gout_prices"]


def figures(model, engine="agents", people=2_200, **options):
    result = microsim.run(model, engine=engine, people=people, **options)
    return result.to_json(), result.occupancy().to_dict()


@pytest.mark.parametrize(("engine", "people"), [("agents", 1_200), ("compiled", 900_001)])
def test_a_users_model_on_dask_gives_a_single_threads_figures(
    cluster, gout, tmp_path, engine, people
):
    alone = figures(gout, engine, people, threads=1)
    assert not (tmp_path / "reached").exists()
    with cluster.get_client() as client:
        assert figures(gout, engine, people, executor=client) == alone
    assert (tmp_path / "reached").exists()


def test_the_command_line_reaches_a_cluster_by_its_address(cluster):
    command = ["run", "sick-sicker", "--precision", "200", "--json"]
    there, here = (
        CliRunner().invoke(build_app(), command + more)
        for more in (["--dask", cluster.scheduler_address], [])
    )
    assert json.loads(there.stdout) == json.loads(here.stdout)


def test_a_dask_worker_killed_in_mid_run_changes_nothing(cluster, gout, tmp_path):
    model = gout.with_values(crash_after=1_300)
    assert figures(model, executor=cluster.scheduler_address) == figures(model, threads=1)
    assert (tmp_path / "killed").exists()


def test_a_local_process_killed_in_mid_run_changes_nothing(gout, tmp_path):
    model = gout.with_values(crash_after=1_300)
    with local_processes(1) as pool, pytest.warns(UserWarning, match="its process ended"):
        assert figures(model, executor=pool) == figures(model, threads=1)


def test_a_long_run_of_agents_uses_local_processes(gout, tmp_path, monkeypatch):
    monkeypatch.setattr(dispatch, "WORTH_PROCESSES", 0)
    assert figures(gout, people=1_200, threads=2) == figures(gout, people=1_200, threads=1)
    assert (tmp_path / "reached").exists()


def test_workers_with_other_code_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(sick_sicker, "RECOVER", sick_sicker.WORSEN)
    with pytest.raises(InputError, match="The workers give other figures"):
        microsim.run(sick_sicker.SickSicker(), people=50_000, executor=cluster.scheduler_address)


def test_a_worker_with_another_version_is_refused():
    with pytest.raises(InputError, match="Install the same"):
        pickling.load_and_run("0.0", pickling.dump_work(abs), 1)


def test_an_error_on_a_worker_is_raised_with_its_own_frames(cluster):
    def reciprocal(number):
        return 1 / number

    with pytest.raises(ZeroDivisionError) as raised:
        list(each_result(reciprocal, [1, 0], executor=cluster.scheduler_address))
    assert traceback.extract_tb(raised.tb)[-1].name == "reciprocal"


def test_work_is_done_on_the_workers(cluster):
    processes = each_result(lambda _: os.getpid(), range(4), executor=cluster.scheduler_address)
    assert os.getpid() not in set(processes)


def test_answers_come_in_order_and_few_items_are_taken_ahead():
    items = count()
    with ThreadPoolExecutor(3) as pool:
        answers = each_result(str, items, executor=pool, threads=3)
        assert [next(answers) for _ in range(20)] == list(map(str, range(20)))
        answers.close()
    assert next(items) <= 20 + 2 * 3


def test_a_model_that_cannot_travel_is_named():
    lock = threading.Lock()

    @frozen
    class Locked(sick_sicker.SickSicker):
        def enter(self, person):
            lock.locked()

    with ThreadPoolExecutor(1) as pool, pytest.raises(InputError, match="cannot be sent"):
        microsim.run(Locked(), people=30_000, executor=pool)


def test_an_address_where_no_scheduler_answers_is_named(monkeypatch):
    monkeypatch.setattr(executors, "SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held by this test, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            list(each_result(abs, [1], executor=address))


@pytest.mark.parametrize("executor", [4, ThreadPoolExecutor, " "])
def test_what_is_not_an_executor_is_refused(executor):
    with pytest.raises(InputError, match=r"executor must be|address is empty"):
        list(each_result(abs, [1], executor=executor))
