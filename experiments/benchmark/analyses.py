"""The time that each analysis takes, as a whole command. The tests check their answers."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from targets import at_most, command, require
from untabled_models import MODELS

import microsim

ROWS = 1_000_000


def slowest(work, words, target):
    seconds = {name: command(words.format(name)).seconds for name in microsim.model_names()}
    name = max(seconds, key=seconds.get)
    return at_most(f"{work}, the slowest model ({name})", seconds[name], target, "s")


def every_model(rounds):
    def cohort_run(name):
        model, began = microsim.load_model(name), time.perf_counter()
        microsim.run(model, engine="cohort")
        return time.perf_counter() - began, name

    seconds, name = max(map(cohort_run, microsim.model_names()))
    yield at_most(f"a cohort run in Python, the slowest model ({name})", seconds, 3, "s")
    yield slowest("`psa`, 10,000 draws", "psa {} --draws 10000", 30)
    yield slowest("`audit`", "audit {}", 60)
    with tempfile.TemporaryDirectory() as folder:
        yield slowest("`report`", f"report {{}} --out {Path(folder, 'report.html')}", 90)


def measuring(rounds):
    """What a run spends on its warnings and on replaying lives, the first time in a process."""
    script = Path(__file__).with_name("measuring.py")
    seconds = {
        name: min(
            float(subprocess.check_output([sys.executable, script, name])) for _ in range(rounds)
        )
        for name in microsim.model_names()
    }
    name = max(seconds, key=seconds.get)
    yield at_most(
        f"measuring for warnings and replaying lives, the slowest model ({name})",
        seconds[name],
        0.5,
        "s",
    )


def untabled(rounds):
    """The seconds to refuse a model that is too large, and the whole process's peak memory."""
    stopwatch, script = (
        Path(__file__).with_name(n) for n in ("stopwatch.py", "untabled_models.py")
    )
    seconds, megabytes = {}, {}
    for name in MODELS:
        words = [sys.executable, stopwatch, sys.executable, script, name]
        runs = [subprocess.check_output(words, text=True).split() for _ in range(rounds)]
        require(all(len(figures) == 3 for figures in runs), f"the model with {name} was tabled")
        seconds[name], _, megabytes[name] = np.array(runs, float).min(axis=0)
    for figures, target, unit in ((seconds, 3, "s"), (megabytes, 300, "MB")):
        name = max(figures, key=figures.get)
        work = f"deciding that a model cannot be tabled, the worst of {len(MODELS)} ({name})"
        yield at_most(work, figures[name], target, unit)


def twins(rounds):
    words = "twins coeliac --strategy none --strategy antibody@6 --people"
    command(f"{words} 1000")  # compile
    few, many = (command(f"{words} {people}").megabytes for people in (10**6, 10**7))
    yield at_most("`twins`, peak memory at ten million against a million", many / few, 1.1, "×")


def population_file(rounds):
    random = np.random.default_rng(1)
    columns = {
        "age": random.integers(4_000, 9_000, ROWS) / 100,
        "sex": random.choice(["female", "male"], ROWS),
        "smoker": random.choice(["yes", "no"], ROWS),
        "bmi": random.normal(26, 4, ROWS).round(1),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "people.csv")
        pd.DataFrame(columns).to_csv(path, index=False, sep=";", decimal=",")
        began = time.perf_counter()
        population = microsim.read_population(path)
        seconds = time.perf_counter() - began
    require(population.size == ROWS, "the number of people read")
    yield at_most("reading a million people, with decimal commas", seconds, 10, "s")


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (every_model, measuring, untabled, twins, population_file)
}
