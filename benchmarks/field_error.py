"""What `numerics.field_error` costs and saves: python -m benchmarks.field_error

Each case runs on 256² cells, and is compared with a run that solves the fields tightly at every step.
"""

import numpy as np

from ferrokin import Numerics
from ferrokin.loads import Step
from ferrokin_kinetics import Linear
from ferrokin_lab.cli.bench.worker import laminate
from ferrokin_potentials import MultiObstacle

CASES = {
    "experiment 3": {},
    "experiment 2": {"load": {"field": (0.0, 0.2)}},
    "experiment 2, variational, g = 0.6": {
        "load": {"field": (0.0, 0.2)},
        "potential": MultiObstacle(z=1, g=0.6, junctions="variational"),
    },
    "experiment 4, low field": {
        "load": {"field": (-0.02, 0.0)},
        "potential": MultiObstacle(z=0.07, g=0.5),
        "kinetics": Linear(20.0),
    },
    "experiment 4, high field": {"load": {"field": (-0.2, 0.0)}, "potential": MultiObstacle(z=0.7, g=0.5)},
    "Merz–Stadler": {"load": {"field": (-0.25, 0.25)}, "kinetics": "merz-stadler"},
    "field switched on at t = 2.5": {"load": {"field": Step((-0.1414, 0.1414), 2.5)}},
}


def compare(shape, options, end, settings):
    """For each setting, the share of the switched volume that is misplaced, and the number of solves."""
    reference = laminate(shape, "cpu", numerics=Numerics(field_error=0.0), **options)
    start = reference.phi
    switched = np.abs(reference.run(end).phi - start).sum()
    runs = [laminate(shape, "cpu", numerics=numerics, **options).run(end) for numerics in settings]
    return reference.counts, [(np.abs(run.phi - reference.phi).sum() / switched, run.counts["solves"]) for run in runs]


if __name__ == "__main__":
    settings = [Numerics(field_error=0.005), Numerics(), Numerics(field_error=0.08)]
    print(f"{'':36}{'steps':>6}" + "".join(f"{numerics.field_error:>22}" for numerics in settings))
    for name, options in CASES.items():
        counts, found = compare((256, 256), options, 5.0, settings)
        cells = "".join(f"{share:10.2%} {solves:4} solves" for share, solves in found)
        print(f"{name:36}{counts['steps']:6}{cells}", flush=True)
