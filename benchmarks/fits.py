"""Fits to data whose truth is known: python -m benchmarks.fits

The data are the closed form for two flat walls under Merz's law, with noise of 2% of their swing. Each fit starts with
speed and activation 3 times off. With --example, this prints the data of the example pulse-fit instead.
"""

import itertools
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid

import ferrokin
from benchmarks.accuracy import Result, report
from ferrokin_lab.cli.catalog import find_example

LENGTH = 16.0
TRUTH = {"kinetics.180.speed": 25.0, "kinetics.180.activation": 3.6}
WALLS = {
    "grid": {"shape": [64, 1], "spacing": LENGTH / 64},
    "material": {"coupling": "uniform"},
    "walls": {"z": 0.01},
    "numerics": {"scheme": "thin-wall"},
    "kinetics": {"180": {"law": "merz"}},
    "initial": {"pattern": "flat-wall", "share": 0.2},
    "time": {"end": 1.0},
}


def rate(field):
    """Of the polarisation."""
    return np.sign(field) * 25 * np.exp(-3.6 / np.maximum(2 * np.abs(field), 1e-9)) * 4 / LENGTH


def pulses():
    times, fields = (grid.ravel() for grid in np.meshgrid(np.geomspace(0.03, 100, 16), [0.3, 0.4, 0.6, 1.0]))
    return times, fields, np.minimum(-0.6 + rate(fields) * times, 1)


def loop():
    times = np.linspace(0, 15, 6001)
    fields = 0.6 * np.sin(2 * np.pi * times / 15)
    polarization = -0.6 + cumulative_trapezoid(rate(fields), times, initial=0)
    return times[::40], fields[::40], polarization[::40]


def fitted(kind, factors, seed):
    times, fields, polarization = kind()
    noise = 0.02 * np.ptp(polarization) * np.random.default_rng(seed).normal(size=len(times))
    start = {key: value * factor for (key, value), factor in zip(TRUTH.items(), factors, strict=True)}
    with tempfile.TemporaryDirectory() as folder:
        rows = np.column_stack([times, fields, polarization + noise])
        np.savetxt(Path(folder, "data.csv"), rows, delimiter=",", header="time,field,polarization", comments="")
        table = {"data": "data.csv", "kind": kind.__name__, "free": list(TRUTH)}
        case = ferrokin.Case.from_dict(WALLS | {"fit": table}, folder).replace(start)
        return ferrokin.fit(case, Path(folder, "out"), workers=1)


def results():
    for seed, (kind, factors) in enumerate(itertools.product((pulses, loop), itertools.product((3, 1 / 3), repeat=2))):
        found = fitted(kind, factors, seed)
        for key, truth in TRUTH.items():
            estimate = found.parameters[key]
            name = f"{kind.__name__}, from {factors[0]:.2g} and {factors[1]:.2g} times the truth, {found.runs} runs"
            name += f": {key} ± {estimate.error / estimate.value:.1%}, miss ÷ error"
            miss = (estimate.value - truth) / estimate.error
            if found.warnings:
                yield Result(f"{name}, with a warning", miss)
            else:
                yield Result(name, miss, 0, 2)


def print_example_data():
    truth = {"kinetics.180.speed": "5 cm/s", "kinetics.180.activation": "2.4 MV/cm"}
    case = ferrokin.read_case(find_example("pulse-fit"), truth)
    generator = np.random.default_rng(0)
    print("# Synthetic: the example pulse-fit with 5 cm/s and 2.4 MV/cm, and noise of 2% of the swing.")
    print("width (s),voltage (V),P (uC/cm^2)")
    for voltage in (0.8, 1.0, 1.3, 1.8):
        simulation = case.replace({"load.voltage": f"{voltage} V"}).simulation()
        saturated = 100 * case.scales.factor("polarization")
        for width in np.geomspace(1e-7, 1e-4, 16):
            along_field = -simulation.run(f"{width:.3g} s").means()["polarization"][2]
            print(f"{width:.3g},{voltage},{saturated * (along_field + 0.04 * generator.normal()):.2f}")


if __name__ == "__main__":
    if "--example" in sys.argv:
        print_example_data()
    else:
        report(results())
