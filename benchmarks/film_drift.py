"""Leaning stripes in a film, which should come to rest: python -m benchmarks.film_drift

The polar axis of 5 nm of HZO is tilted by 35°, and one face has a dead layer. So the walls lean, and they bend and
carry charge where they meet the faces. With no voltage, no work is done on them. Any steady drift is therefore an
error, and the speed over the mobility is the false force behind it.
"""

import numpy as np

from benchmarks.accuracy import Result, report
from ferrokin import Case

PERIOD, THICKNESS = 12.0, 5.0
"""In nm."""
MOBILITY = 1.7e-6
SETTLED, END = 0.06, 0.18
"""In ns."""


def stripes(width, scheme):
    """Their walls are drawn so many nm wide, on five cells."""
    spacing = width / 5
    tables = {
        "grid": {"shape": [round(2 * PERIOD / spacing), 1, round(THICKNESS / spacing)], "spacing": f"{spacing} nm"},
        "material": {"name": "HZO", "coupling": "electrostatic", "orientation": [90, 35, 0]},
        "film": {"bottom": {"layer": "4 nm", "permittivity": 10.0}},
        "walls": {"energy": "57.9 mJ/m^2", "width": f"{width} nm"},
        "kinetics": {"180": {"law": "linear", "mobility": f"{MOBILITY} m/(s*Pa)"}},
        "initial": {"pattern": "flat-wall", "tiles": 2},
        "time": {"end": f"{END} ns"},
        "numerics": {"scheme": scheme},
    }
    return Case.from_dict(tables).simulation()


def drift(simulation):
    """In m/s, from the phase of the stripes."""
    phases = []
    for time in (SETTLED, END):
        profile = simulation.run(f"{time} ns").phi[0].mean(axis=(1, 2))
        phases.append(np.angle(np.fft.fft(profile)[2]))
    return abs(np.diff(np.unwrap(phases))[0]) * PERIOD / (2 * np.pi) / (END - SETTLED)


def results():
    for scheme, width in (("thin-wall", 2.5), ("thin-wall", 1.25), ("thin-wall", 0.625), ("corrected", 1.25)):
        speed = drift(stripes(width, scheme))
        yield Result(f'"{scheme}", walls of {width} nm: drift, m/s', speed)
        yield Result("    the false force, MPa", speed / MOBILITY / 1e6)


if __name__ == "__main__":
    report(results())
