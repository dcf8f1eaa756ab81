"""Aneurysm screening: our figures beside those of a separate program for the same model.

Only aneurysms make the two strategies differ in health, and they are rare. So each range of first
readings is simulated apart, and weighted by its share of men.

    python experiments/aneurysm.py [MEN IN EACH RANGE]
"""

import sys
from itertools import pairwise

import numpy as np
import pandas as pd

import microsim
from diseases.aneurysm import Aneurysm
from diseases.aneurysm.tables import DIAMETERS, TRIAL_DIAMETERS

EDGES = (0, 2, 2.4, 3, 4, 12)  # cm
# From 100 million pairs: not invited and its standard error; the increment and its standard error.
REFERENCE = {
    "published": {
        "cost": (163.96, 0.13, 49.651, 0.070),
        "qalys": (9.85151, 0.00036, 0.007954, 0.000031),
        "life_years": (12.82331, 0.00047, 0.010503, 0.000041),
        "count: ruptures": (1441.6e-5, 1.2e-5, -272.14e-5, 0.65e-5),
        "count: aneurysm deaths": (1167.0e-5, 1.1e-5, -176.54e-5, 0.55e-5),
        "count: elective repairs": (1118.5e-5, 1.1e-5, 295.51e-5, 0.70e-5),
        "count: emergency repairs": (529.40e-5, 0.73e-5, -99.95e-5, 0.39e-5),
    },
    "mass": {
        "cost": (38.980, 0.055, 62.886, 0.062),
        "qalys": (2.949820, 0.000071, 0.0011701, 0.0000078),
        "life_years": (3.781821, 0.000091, 0.001500, 0.000010),
        "count: ruptures": (453.15e-5, 0.67e-5, -257.19e-5, 0.52e-5),
        "count: aneurysm deaths": (353.13e-5, 0.59e-5, -168.03e-5, 0.47e-5),
        "count: elective repairs": (286.92e-5, 0.53e-5, 769.24e-5, 0.96e-5),
        "count: emergency repairs": (199.42e-5, 0.45e-5, -113.68e-5, 0.35e-5),
    },
}
# From 25 million pairs: a change to both arms; and each increment with its standard error.
CHANGED = ("cost", "qalys", "count: aneurysm deaths")
CHANGES = {
    "attendance 0.5": (
        {"attendance": 0.5},
        [(33.76, 0.11), (0.005341, 0.000052), (-117.84e-5, 0.90e-5)],
    ),
    "surgery from 5 cm": (
        {"surgery_threshold": 5.0},
        [(52.38, 0.14), (0.008058, 0.000064), (-188.6e-5, 1.1e-5)],
    ),
    "scans half as often": (
        {"interval_small": 2.0, "interval_medium": 0.5},
        [(46.20, 0.14), (0.007784, 0.000063), (-170.5e-5, 1.1e-5)],
    ),
    "no dropout": (
        {"dropout_rate": 0.0},
        [(56.70, 0.13), (0.009342, 0.000059), (-222.3e-5, 1.0e-5)],
    ),
    "no discounting": (
        {"discount": 0.0},
        [(50.12, 0.18), (0.01336, 0.00011), (-176.1e-5, 1.1e-5)],
    ),
}


def simulated(model, weights, columns, men):
    """Means and their standard errors, for those not invited and for the increment."""
    mean = variance = 0.0
    for seed, (low, high) in enumerate(pairwise(EDGES), 1):
        own = {cm: weight for cm, weight in weights.items() if low <= cm < high}
        in_range = model.with_values(first_readings=microsim.Empirical(own))
        result = microsim.run(in_range, engine="agents", people=1, seed=seed)
        lives = result.individuals(range(men)).reindex(columns=list(columns), fill_value=0.0)
        none, invited = lives.loc["none"], lives.loc["ultrasound"]
        both = pd.concat({"not invited": none, "increment": invited - none}, axis=1)
        share = sum(own.values()) / sum(weights.values())
        mean, variance = mean + share * both.mean(), variance + share**2 * both.var() / men
    return pd.DataFrame({"ours": mean, "se": np.sqrt(variance)})


def beside(ours, theirs, their_errors):
    """Our figures, the reference's, and their distance in standard errors of the difference."""
    z = (ours["ours"] - theirs) / np.hypot(ours["se"], their_errors)
    return ours.assign(reference=theirs, z=z)


def compared(scenario, men):
    """A scenario, against the reference."""
    weights, reference = TRIAL_DIAMETERS if scenario == "mass" else DIAMETERS, REFERENCE[scenario]
    ours = simulated(Aneurysm().with_scenario(scenario), weights, reference, men)
    theirs = np.array(list(reference.values())).T
    return beside(ours, theirs[::2].ravel(), theirs[1::2].ravel())


def changed(name, men):
    """The increments with one change, against the reference."""
    values, reference = CHANGES[name]
    ours = simulated(Aneurysm().with_values(**values), DIAMETERS, CHANGED, men)
    return beside(ours.loc["increment"], *np.array(reference).T)


if __name__ == "__main__":
    for compare, names in ((compared, REFERENCE), (changed, CHANGES)):
        for name in names:
            table = compare(name, int(sys.argv[1]) if sys.argv[1:] else 30_000)
            print(f"\n{name}\n{table.to_string(float_format='{:.6g}'.format)}", flush=True)
