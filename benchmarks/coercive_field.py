"""The coercive field against frequency, under two laws: python -m benchmarks.coercive_field [PICTURE]

One held needle switches a coupled crystal under a triangle wave. The laws have their default parameters.
"""

import sys
import tempfile

import numpy as np
from matplotlib.figure import Figure

import ferrokin
from ferrokin.loads import Triangle
from ferrokin.loops import summarise
from ferrokin_ferro import Piezoelectric, SingleDomain
from ferrokin_potentials import MultiObstacle

PERIODS = np.array([50, 100, 200, 400, 800, 1600])
LAWS = {"linear": "#0072B2", "merz-stadler": "#D55E00"}


def cycle(law, period):
    """One cycle from saturation. Later ones repeat it."""
    simulation = ferrokin.Simulation(
        ferrokin.Grid((64, 64), 0.35),
        material=Piezoelectric(),
        potential=MultiObstacle(z=0.7, g=0.5),
        kinetics=law,
        initial=SingleDomain(4),
        load={"field": Triangle((0, 1.0), period)},
        nucleation=ferrokin.Nucleation(sites=[(11.2, 11.2)], radius=1.5, half_length=6),
    )
    with tempfile.TemporaryDirectory() as folder:
        run = ferrokin.record(simulation, folder, period, 2, pictures=False)
        return summarise(run)[0], run.history


def main():
    figure = Figure((9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    for law, colour in LAWS.items():
        fields = []
        for period in PERIODS.tolist():
            figures, history = cycle(law, period)
            fields.append(figures.coercive_field)
            print(f"{law:13} period {period:5}  coercive field {fields[-1]:.3f}  gap {figures.gap:.0e}", flush=True)
            if period == 200:
                right.plot(history["electric_field_y"], history["polarization_y"], color=colour)
        left.semilogx(1 / PERIODS, fields, "o-", color=colour, label=law)
    left.set(xlabel="frequency", ylabel="coercive field", ylim=(0, None))
    right.set(xlabel="electric field", ylabel="polarisation", title="period 200", xticks=[-1, -0.5, 0, 0.5, 1])
    left.legend(frameon=False)
    if len(sys.argv) > 1:
        figure.savefig(sys.argv[1], dpi=100)


if __name__ == "__main__":
    main()
