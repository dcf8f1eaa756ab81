"""What goes wrong around a run: closed pipes, kills, crashes and lost clusters."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress

import pytest
from distributed import LocalCluster
from typer.testing import CliRunner

import microsim
from microsim.cli.app import build_app
from microsim.engines.tables import state_space

MICROSIM = [sys.executable, "-m", "microsim"]
MODEL = """
import os, sys, time
from attrs import frozen
import microsim as ms

@frozen
class Mine(ms.Model):
    cycle, horizon = 1, 3

    def enter(self, person):
        {line}

    def events(self, person):
        yield ms.death(probability=0.1)

    def programmes(self):
        yield ms.Programme("nothing", lambda person: None)
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


def invoke(*words):
    return CliRunner().invoke(build_app(), list(map(str, words)))


@pytest.fixture
def write(tmp_path):
    def write(line="pass"):
        (tmp_path / "mine.py").write_text(MODEL.format(line=line))
        return tmp_path / "mine.py"

    return write


@posix_only
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_result_is_saved_though_nobody_reads_the_output(write, tmp_path, unbuffered):
    reading, writing = os.pipe()
    os.close(reading)
    words = ["run", write(), "--engine", "cohort", "--json", "--out", tmp_path / "r.json"]
    done = subprocess.run(
        [*MICROSIM, *words],
        stdout=writing,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
    )
    os.close(writing)
    assert (done.returncode, b"Error" in done.stderr) == (141, False)
    assert "nothing" in (tmp_path / "r.json").read_text()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_no_crash(write):
    with open("/dev/full", "w") as full:
        words = [*MICROSIM, "run", write(), "--engine", "cohort"]
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, b"the disk is full" in done.stderr) == (2, True)


def test_a_result_that_cannot_be_saved_is_still_printed(write, tmp_path, monkeypatch):
    def full(*_):
        raise microsim.InputError("The disk is full.")

    monkeypatch.setattr(microsim, "save", full)
    done = invoke("run", write(), "--engine", "cohort", "--json", "--out", tmp_path / "r.json")
    assert (done.exit_code, json.loads(done.stdout)["model"]) == (2, "mine")


def test_a_crash_is_one_message_with_its_own_status(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(microsim, "check", divmod)  # fails in no frame of a user's
    done = invoke("check", "sick-sicker")
    (kept,) = tmp_path.iterdir()
    assert (done.exit_code, done.stderr.count("\n")) == (4, 1)
    assert str(kept) in done.stderr
    assert "Traceback" in kept.read_text()


def test_a_model_that_exits_is_no_verdict(write):
    done = invoke("check", write("sys.exit(1)"))
    assert (done.exit_code, "sys.exit(1)" in done.stderr) == (2, True)


def test_a_person_beyond_counting_is_a_message():
    done = invoke("trace", "sick-sicker", "--person", "1e25")
    assert (done.exit_code, "number must be a whole number" in done.stderr) == (2, True)
    with pytest.raises(microsim.InputError, match="number must be a whole number"):
        microsim.run(microsim.load_model("sick-sicker"), people=10).individuals([10**25])


@pytest.mark.parametrize("words", [["twins"], ["heterogeneity", "--by", "sex"]])
def test_a_command_falls_back_to_agents(write, monkeypatch, words):
    monkeypatch.setattr(state_space, "MOST_STATES", 0)
    done = invoke(words[0], write(), *words[1:], "--people", "20", "--json")
    assert json.loads(done.stdout)["engine"] == "agents"


@posix_only
@pytest.mark.parametrize("way", ["SIGTERM", "SIGKILL"])
def test_workers_end_with_their_parent(way):
    script = (
        "import os, time\n"
        "from microsim.engines.parallel.executors import local_processes\n"
        "with local_processes(1) as pool:\n"
        "    print(pool.submit(os.getpid).result(), flush=True)\n"
        "    pool.submit(time.sleep, 600).result()\n"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        worker = int(parent.stdout.readline())
        parent.send_signal(getattr(signal, way))
        try:
            parent.communicate(timeout=120)  # it returns once nobody holds standard output
        except subprocess.TimeoutExpired:
            with suppress(ProcessLookupError):
                os.kill(worker, signal.SIGKILL)
            raise


def test_a_lost_cluster_is_one_message_and_the_run_resumes(write, tmp_path):
    line = "os.environ.get('SLOW') and time.sleep(0.002)"
    words = ["run", write(line), "--engine", "agents", "--resume", tmp_path / "run", "--json"]
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        env={"SLOW": "1"},
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        far = [*MICROSIM, *words, "--people", "1e9", "--dask", cluster.scheduler_address]
        run = subprocess.Popen(far, stderr=subprocess.PIPE, text=True)
        while len(list(tmp_path.glob("run/people-*"))) < 2 and run.poll() is None:
            with suppress(subprocess.TimeoutExpired):
                run.wait(0.1)
    try:
        message = run.communicate(timeout=120)[1]
    finally:
        run.kill()
    assert (run.returncode, message.count("\n")) == (3, 1), message
    assert "cluster was lost" in message
    fresh = invoke(*words[:4], "--json", "--people", "3000")
    assert invoke(*words, "--people", "3000").stdout == fresh.stdout != ""
