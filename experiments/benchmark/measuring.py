"""Print the seconds that a default run of a built-in model spends on finding its warnings."""

import sys
import time
from importlib import import_module

import numpy as np

import microsim

run = import_module("microsim.analysis.run.analysis")
spent = []


def timed(function):
    def call(*arguments):
        began = time.perf_counter()
        answer = function(*arguments)
        spent.append(time.perf_counter() - began)
        return answer

    return call


def after_loading_kernels(compiled, people, confirm=timed(run.confirm_tables)):  # noqa: B008
    """A run loads the kernels and packs its tables anyway, so that is not measuring."""
    for strategy in range(len(compiled.strategies)):
        compiled.simulate(strategy, np.arange(1))
    confirm(compiled, people)


run.caveats.of_cohort = timed(run.caveats.of_cohort)
run.confirm_tables = after_loading_kernels
microsim.run(microsim.load_model(sys.argv[1]), people=10_000)
assert len(spent) == 2
print(sum(spent))
