"""The usual analysis of a domain under a tip, against the law that was put in: python -m benchmarks.written_domain

The wall's speed comes from the radius in successive frames. The field at the radius ρ is taken as V r/(H √(r² + ρ²)),
or as its far form V r/(H ρ). A straight line through ln speed against 1/field then has the activation field as its slope.
"""

import tempfile
from pathlib import Path

import numpy as np

import ferrokin
from benchmarks.accuracy import Result, report

THICKNESS, RADIUS, VOLTAGE, ACTIVATION = 10e-9, 10e-9, 8.0, 1e9
SHAPES = {"from above": [80, 80, 1], "cross-section": [80, 1, 5], "3D": [80, 80, 5]}


def written_case(shape, profile="point-charge"):
    film = {"top": {"kind": "tip", "radius": f"{RADIUS} m", "profile": profile}}
    if shape[2] == 1:
        film["thickness"] = f"{THICKNESS} m"
    return ferrokin.Case.from_dict(
        {
            "grid": {"shape": shape, "spacing": "2 nm"},
            "material": {"name": "PbTiO3", "coupling": "electrostatic"},
            "film": film,
            "walls": {"energy": "0.13 J/m^2", "width": "10 nm"},
            "kinetics": {"180": {"law": "merz", "speed": "100 m/s", "activation": f"{ACTIVATION} V/m"}},
            "initial": {"pattern": "ellipse", "variants": [6, 5], "semi_axes": ["14 nm", "14 nm", "1 um"]},
            "load": {"voltage": f"{VOLTAGE} V"},
            "time": {"end": "100 ns"},
            "output": {"frames": 20, "spacing": "log", "first": "1 ns"},
        }
    )


def activation_fields(case, folder):
    """The fitted activation field ÷ the law's, with the whole field and with its far form."""
    ferrokin.run_case(case, folder, pictures=False)
    time, radius = np.loadtxt(folder / "radius.csv", delimiter=",", skiprows=2).T
    speed, middle = np.diff(radius) / np.diff(time), (radius[1:] + radius[:-1]) / 2
    distances = np.hypot(RADIUS, middle), middle
    inverse_fields = (THICKNESS * distance / (VOLTAGE * RADIUS) for distance in distances)
    return [-np.polyfit(inverse, np.log(speed), 1)[0] / ACTIVATION for inverse in inverse_fields]


def results(runs):
    for name, shape in SHAPES.items():
        whole, far = activation_fields(written_case(shape), runs / name)
        yield Result(f"{name}: activation field ÷ the law's", whole, 1, 0.1)
        yield Result(f"{name}: the same with the field V r/(H ρ)", far, 1, 0.1)
    lorentzian = written_case(SHAPES["from above"], "lorentzian")
    yield Result("a Lorentzian tip, analysed as a point charge", activation_fields(lorentzian, runs / "lorentzian")[0])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as runs:
        report(results(Path(runs)))
