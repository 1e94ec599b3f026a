"""The Preisach density against known cells, and from noisy traces: python -m benchmarks.reversal_curves

Each line has the errors of the five figures, in per cent. `python -m benchmarks.speed forc` times the example.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import ferrokin
from ferrokin.studies import forc_density

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.preisach import EXACT, figures_of_cells, measured

CASES = {
    "the example": {},
    "20 curves": {"load.voltage.curves": 20},
    "60 curves": {"load.voltage.curves": 60},
    "from the other saturation": {"load.voltage.amplitude": "-2.5 V"},
    "7 frames": {"output.frames": 7},
    "a quarter of the step's error": {"numerics.step_error": 0.00125},
    "walls 1,000 times as fast": {"kinetics.180.mobility": "1e-6 m/(s*Pa)"},
    "all fields a hundredth": {
        "load.voltage.amplitude": "25 mV",
        "load.voltage.period": "1 s",
        "kinetics.180.threshold": "10 kV/cm",
        "bias.field": [0, 0, "2 kV/cm"],
        "bias.spread": "1.5 kV/cm",
    },
}
TRACES = {
    "clean": {},
    "0.2% of noise, 0.1% in the voltage": {"noise": 0.002, "voltage_noise": 0.001},
    "1% of noise, 0.2% in the voltage, drift": {"noise": 0.01, "voltage_noise": 0.002, "drift": 0.5},
}
SEEDS = 12


def show(name, errors):
    print(f"{name:60}", *(f"{100 * error:7.2f}" for error in errors), flush=True)


def known_cells():
    for name, changes in CASES.items():
        case = ferrokin.read_case("reversal-curves", changes)
        with tempfile.TemporaryDirectory() as folder:
            run = ferrokin.run_case(case, Path(folder, "run"), pictures=False)
            found = forc_density(run)
            show(name, [getattr(found, key) / value - 1 for key, value in figures_of_cells(case, run).items()])


def noisy_traces():
    for name, options in TRACES.items():
        traces = [measured(uneven=True, seed=seed, **options) for seed in range(SEEDS)]
        for label, columns in (("", ("time", "voltage")), (", no times", ("voltage",))):
            found = [forc_density({key: trace[key] for key in (*columns, "polarization")}) for trace in traces]
            errors = np.array([[getattr(each, key) / value - 1 for key, value in EXACT.items()] for each in found])
            show(f"{name}{label} (rms)", np.sqrt(np.mean(errors**2, axis=0)))


if __name__ == "__main__":
    print(", ".join(EXACT))
    known_cells()
    noisy_traces()
