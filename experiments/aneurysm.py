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


def compared(scenario, men):
    """Our figures, the reference's, and their distance in standard errors of the difference."""
    weights, reference = TRIAL_DIAMETERS if scenario == "mass" else DIAMETERS, REFERENCE[scenario]
    mean = variance = 0.0
    for seed, (low, high) in enumerate(pairwise(EDGES), 1):
        own = {cm: weight for cm, weight in weights.items() if low <= cm < high}
        model = Aneurysm().with_scenario(scenario)
        model = model.with_values(first_readings=microsim.Empirical(own))
        result = microsim.run(model, engine="agents", people=1, seed=seed)
        lives = result.individuals(range(men)).reindex(columns=list(reference), fill_value=0.0)
        none, invited = lives.loc["none"], lives.loc["ultrasound"]
        both = pd.concat({"not invited": none, "increment": invited - none}, axis=1)
        share = sum(own.values()) / sum(weights.values())
        mean, variance = mean + share * both.mean(), variance + share**2 * both.var() / men
    theirs = np.array(list(reference.values())).T
    table = pd.DataFrame({"ours": mean, "se": np.sqrt(variance), "reference": theirs[::2].ravel()})
    errors = np.hypot(table["se"], theirs[1::2].ravel())
    return table.assign(z=(table["ours"] - table["reference"]) / errors)


if __name__ == "__main__":
    for name in REFERENCE:
        table = compared(name, int(sys.argv[1]) if sys.argv[1:] else 30_000)
        print(f"\n{name}\n{table.to_string(float_format='{:.6g}'.format)}")
