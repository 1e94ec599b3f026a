"""Small samples whose nuclei grow."""

import ferrokin
from ferrokin import Grid, Nucleation, Simulation
from ferrokin_ferro import Piezoelectric, SingleDomain
from ferrokin_potentials import MultiObstacle

SIDE = 16.0
AREA = SIDE**2
MIDDLE = (8.1, 7.7, 0.0)

BUSY = {
    "grid": {"shape": [41, 37, 1], "spacing": 0.35},
    "material": {"coupling": "uniform", "grains": {"count": 4, "seed": 1}},
    "walls": {"z": 1e-5, "g": 0.5},
    "kinetics": {
        "180": {"law": "linear", "mobility": 400.0, "disorder": {"spread": 0.2, "by": "grain"}},
        "90": {"law": "zero"},
    },
    "initial": {"pattern": "single-domain", "variant": 6},
    "load": {"field": {"waveform": "sine", "amplitude": [0, 0, 0.005], "period": 2.4}},
    "nucleation": {"rule": "growth", "per_grain": 2, "radius": 0.02, "waiting": {"time": 0.3, "activation": 0.003}},
    "time": {"end": 1.7},
    "output": {"frames": 4},
}
"""Its sites wait, overlap, are drawn, shrink and start again the other way."""


def plate(field=0.5, law="linear", z=1e-6, shape=(48, 48, 1), material=None, initial=None, options=None, **keys):
    """Walls are π/2 wide. By default they have next to no energy, and move at 1."""
    if not keys.keys() & {"sites", "count", "density", "per_grain"}:
        keys["sites"] = [MIDDLE]
    load = {"field": field}
    if isinstance(field, float):
        load = {"field": (0, 0, field)}
    if not isinstance(law, dict):
        law = {"180": law}
    return Simulation(
        Grid(shape, 1 / 3),
        material=material or Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=z, g=1.0),
        kinetics=law,
        initial=initial or SingleDomain(6),
        nucleation=Nucleation(rule="growth", **keys),
        **{"load": load, **(options or {})},
    )


def busy_case(changes=None):
    return ferrokin.Case.from_dict(BUSY).replace(changes or {})


def porous_plate():
    """The busy case, with an inert grain and an inert strip across the edge between two ranks."""
    inert = [{"grains": [2], "permittivity": 30.0}, {"x": [6.3, 7.7], "y": [0.0, 6.0], "permittivity": 30.0}]
    return busy_case({"inert": inert, "time.end": 0.9, "time.step": 0.002, "output.frames": 1})


def film_behind_a_layer():
    """Three nuclei in 10 nm of HZO, behind a dielectric that covers most of it, in their own depolarising field."""
    tables = {
        "grid": {"shape": [61, 1, 26], "spacing": "0.5 nm"},
        "material": {"name": "HZO", "coupling": "electrostatic"},
        "film": {},
        "inert": [{"x": ["0 nm", "26 nm"], "z": ["10 nm", "13 nm"], "permittivity": 9.0}],
        "walls": {"energy": 0, "width": "2.5 nm"},
        "kinetics": {"180": {"law": "merz", "speed": "1 m/s", "activation": "8 MV/cm"}},
        "initial": {"pattern": "single-domain", "variant": 1},
        "nucleation": {"rule": "growth", "count": 3, "seed": 1},
        "load": {"voltage": "4 V"},
        "time": {"end": "0.03 us"},
        "output": {"frames": 1},
    }
    return ferrokin.Case.from_dict(tables)


AMONG_INERT = {"plate": porous_plate, "film": film_behind_a_layer}
