"""Small cases of the mixture scheme, for the tests of what is built on it."""

import numpy as np

from ferrokin import Case

P0 = 0.26
"""Of BaTiO3, in C/m²."""

CERAMIC = {
    "grid": {"shape": [4, 3, 3], "spacing": "1 um"},
    "material": {"grains": {"count": 5, "seed": 1}},
    "walls": {"domain_size": "1 um"},
    "kinetics": {
        "180": {"law": "merz", "speed": "0.2 m/s", "activation": "2600 kPa"},
        "90": {"law": "merz", "speed": "0.2 m/s", "activation": "1300 kPa"},
    },
    "initial": {"pattern": "unpoled"},
    "load": {"field": [0, 0, "10 kV/cm"]},
    "time": {"end": "20 us"},
    "output": {"frames": 2},
}

CELL = {
    "grid": {"shape": [1, 1, 1], "spacing": "1 um"},
    "material": {"coupling": "uniform"},
    "walls": {"domain_size": "1 um"},
    "kinetics": {"180": {"law": "merz", "speed": "0.2 m/s", "activation": "50 kV/cm"}, "90": {"law": "zero"}},
    "initial": {"pattern": "single-domain", "variant": 6},
    "load": {"field": [0, 0, "10 kV/cm"]},
    "time": {"end": "1 ms"},
    "output": {"frames": 1},
}


def ceramic(changes=None, base="."):
    """Five coupled grains, which a constant field has begun to pole by the end."""
    return Case.from_dict(CERAMIC, base).replace(changes or {})


def cell(changes=None, base="."):
    """A crystal that is poled down, and in which only 180° walls move. `switched` is its closed form."""
    return Case.from_dict(CELL, base).replace(changes or {})


def switched(time, field, avrami=1.0, strength=1.0):
    """The share of `cell` that has switched after a time in seconds, under a field in kV/cm."""
    return -np.expm1(-((0.2 * np.exp(-50 * strength / field) * time / 1e-6) ** avrami))
