"""Small cases of the mixture scheme, for the tests of what a stored run gives."""

import ferrokin

MERZ = {
    "180": {"law": "merz", "speed": "0.2 m/s", "activation": "2.6 MPa"},
    "90": {"law": "merz", "speed": "0.2 m/s", "activation": "1.3 MPa"},
}
FROZEN = {"180": {"law": "zero"}, "90": {"law": "zero"}}
SINE = {"waveform": "sine", "amplitude": [0, 0, "15 kV/cm"], "frequency": "1 Hz"}


def mixture(shape=(1, 1, 1), **changes):
    """Unpoled BaTiO3 under no load. A keyword's `__` stands for the dot in a key."""
    tables = {
        "grid": {"shape": list(shape), "spacing": "1 um"},
        "material": {"name": "BaTiO3"},
        "walls": {"domain_size": "1 um"},
        "kinetics": MERZ,
        "initial": {"pattern": "unpoled"},
        "backend": {"name": "numpy"},
        "time": {"end": "1 s"},
        "output": {"frames": 1},
    }
    dotted = {key.replace("__", "."): value for key, value in changes.items() if "__" in key}
    return ferrokin.Case.from_dict(tables | {key: changes[key] for key in changes if "__" not in key}).replace(dotted)
