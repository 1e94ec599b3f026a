"""The coupled laminate against a trial implementation: python -m benchmarks.laminate_accuracy

The laminate has no exact answer. The trial has the same scheme, so this checks the code and not the scheme.
"""

import math

import numpy as np

from benchmarks.accuracy import SPACING, Result, report
from ferrokin import Grid, Simulation
from ferrokin_ferro import Piezoelectric, Rank2Laminate
from ferrokin_potentials import MultiObstacle

TRIAL_FRACTION = 0.2973
"""Of variants 2 and 3 at t = 5 on 256² cells, from a separate implementation of the same scheme. It is not exact."""


def laminate(cells, spacing=SPACING, *, coupling="electromechanical", layers=(), kinetics="linear", **options):
    """Experiment 3 of Cheng and Kochmann, with g = ½. `layers` gives a third axis."""
    return Simulation(
        Grid((cells, cells, *layers), spacing),
        material=Piezoelectric(coupling=coupling),
        potential=MultiObstacle(z=1.0, g=0.5),
        kinetics=kinetics,
        initial=Rank2Laminate(),
        load={"field": [-0.2 / math.sqrt(2), 0.2 / math.sqrt(2), *(0.0 for _ in layers)]},
        **options,
    )


def misplaced(phi, reference, start):
    """The volume in which φ differs from a reference, over the volume that switched in the reference."""
    return np.abs(phi - reference).sum() / np.abs(reference - start).sum()


def results():
    for n, expected in ((1, TRIAL_FRACTION), (2, 0.2976)):
        fractions = laminate(256 * n, SPACING / n).run(5.0).fractions
        for variant in (2, 3):
            name = f"fraction of variant {variant} at t = 5, spacing 1/{4 * n}"
            yield Result(name, fractions[variant - 1], expected, 0.002)


if __name__ == "__main__":
    report(results())
