"""Small cases of hafnia with a built-in field. Numbers are in SI."""

import copy

import numpy as np

from ferrokin.case import Case

P0 = 0.195
SPACING = 1e-9
MOBILITY = 1e-8
"""A wall's speed in a unit field."""
LINEAR = {"law": "linear", "mobility": f"{MOBILITY / (2 * P0)!r} m/(s*Pa)"}
DOMAIN_SIZE = 1e-8


def along_z(field):
    return [0, 0, f"{field!r} V/m"]


def case_of(tables, changes):
    return Case(copy.deepcopy(tables)).replace(changes or {})


def mixture(changes=None):
    """One poled cell, whose walls are counted."""
    tables = {
        "grid": {"shape": [1, 1, 1], "spacing": "20 nm"},
        "material": {"name": "HZO", "coupling": "uniform"},
        "walls": {"domain_size": f"{DOMAIN_SIZE} m"},
        "kinetics": {"180": {"law": "merz", "speed": "1 m/s", "activation": "8 MV/cm"}},
        "initial": {"pattern": "single-domain", "variant": 1},
        "backend": {"name": "numpy"},
        "time": {"end": "1 s"},
    }
    return case_of(tables, changes)


def drawn(changes=None):
    """Two flat walls, 32 cells apart."""
    tables = {
        "grid": {"shape": [64, 1, 1], "spacing": f"{SPACING} m"},
        "material": {"name": "HZO", "coupling": "uniform"},
        "walls": {"energy": "0.05 J/m^2", "width": "6 nm"},
        "kinetics": {"180": LINEAR},
        "initial": {"pattern": "flat-wall", "variants": [1, 2]},
        "backend": {"name": "numpy"},
        "time": {"end": "1 s"},
    }
    return case_of(tables, changes)


def everything(scheme, backend):
    """Grains in solved fields, with a bias that differs from cell to cell, and ageing that is as quick as the walls."""
    tables = {
        "grid": {"shape": [36, 30], "spacing": 0.25},
        "material": {"name": "BaTiO3", "coupling": "electrostatic", "grains": {"count": 3, "seed": 1}},
        "walls": {"z": 0.7, "g": 1.0},
        "kinetics": {"180": {"law": "linear"}, "90": {"law": "linear"}},
        "initial": {"pattern": "flat-wall", "variants": [3, 4]},
        "numerics": {"scheme": scheme},
        "bias": {"field": [0.1, 0.3], "spread": 0.2, "by": "cell", "seed": 4},
        "ageing": {"field": 0.2, "time": 1.0, "age": 0.5},
        "time": {"end": 0.1},
    }
    if scheme == "mixture":
        tables["walls"] = {"domain_size": 1.0}
        tables["initial"] = {"pattern": "unpoled", "by": "grain"}
    if scheme == "thin-wall":
        tables["nucleation"] = {"rule": "growth", "sites": [[1.0, 1.0], [8.0, 6.0]]}
    if backend:
        tables["backend"] = {"name": backend}
    return Case(tables)


def voltage_shift(run):
    """The middle of the last two voltages at which a film's spontaneous polarisation changes sign."""
    voltage, polarization = run.history["voltage"], run.history["polarization_z"]
    rows = np.flatnonzero(polarization[:-1] * polarization[1:] < 0)[-2:]
    share = polarization[rows] / (polarization[rows] - polarization[rows + 1])
    return np.mean(voltage[rows] + share * (voltage[rows + 1] - voltage[rows]))


def in_si(simulation, name):
    """A mean, in SI."""
    return simulation.means()[name] * simulation.scales.factor(name)


def assert_same_as_numpy(scheme, backend):
    """φ of `everything` agrees far more closely than it would with no built-in field."""
    case = everything(scheme, "numpy")
    expected, found = (each.simulation().run(case.end).phi for each in (case, everything(scheme, backend)))
    without = everything(scheme, backend).replace({"bias": None, "ageing": None}).simulation().run(case.end).phi
    effect = np.abs(without - expected).sum()
    assert effect > 1 and np.abs(found - expected).sum() < 1e-3 * effect
