"""The samples and laws that the checks of the mixture scheme share."""

from dataclasses import dataclass

import numpy as np

import ferrokin
from ferrokin.interfaces import Force, Speed

MATERIALS = {
    "tetragonal": ({"name": "BaTiO3"}, {"180": 260, "90": 130}, 15),
    "rhombohedral": ({"name": "BiFeO3"}, {"180": 2000, "109": 1630, "71": 1150}, 40),
    "orthorhombic": (
        {"name": "BaTiO3-Landau", "temperature": "250 K"},
        {"180": 260, "120": 225, "90": 184, "60": 130},
        15,
    ),
}
"""For each symmetry: the material, each class of wall's scale of force F in kPa, and a loop's amplitude in kV/cm."""


@dataclass(frozen=True)
class Sinh:
    """Thermal activation over a barrier: V = speed × sinh(f / scale)."""

    speed: Speed
    scale: Force

    def velocity(self, force):
        return self.speed * np.sinh(np.clip(force / self.scale, -600, 600))


def law(kind, scale, faster=1.0):
    """A law whose scale of force is F = `scale` kPa."""
    return {
        "merz": {"law": "merz", "speed": f"{0.2 * faster} m/s", "activation": f"{10 * scale} kPa"},
        "threshold": {
            "law": "sqrt-threshold",
            "mobility": f"{3e-6 * faster / scale} m/(s*Pa)",
            "threshold": f"{scale} kPa",
        },
        "linear": {"law": "linear", "mobility": f"{1e-8 * faster / scale} m/(s*Pa)"},
        "sinh": Sinh(f"{1e-8 * faster} m/s", f"{scale / 8} kPa"),
    }[kind]


def sine(amplitude):
    return {"waveform": "sine", "amplitude": [0, 0, f"{amplitude} kV/cm"], "frequency": "1 Hz"}


def sample(kind="merz", faster=1.0, symmetry="tetragonal", side=3, grains=27, material=None, **parts):
    """An unpoled ceramic with d = 1 µm under a sine of 1 Hz. With as many grains as cells, each cell is one."""
    table, scales, amplitude = MATERIALS[symmetry]
    if grains == side**3 > 1:
        table = table | {"grains": {"labels": np.arange(grains).reshape((side,) * 3), "seed": 1}}
    elif grains > 1:
        table = table | {"grains": {"count": grains, "seed": 1}}
    defaults = {
        "material": table | (material or {}),
        "walls": {"domain_size": "1 um"},
        "kinetics": {name: law(kind, scale, faster) for name, scale in scales.items()},
        "initial": "unpoled",
        "load": {"field": sine(amplitude)},
    }
    return ferrokin.Simulation({"shape": [side] * 3, "spacing": "1 um"}, **defaults | parts)


def in_units(simulation, seconds):
    """Times in seconds, made dimensionless."""
    return np.divide(seconds, simulation.scales.factor("time"))


def means_at(simulation, times):
    """Run through these dimensionless times. Returns each mean by its name, as (times, components)."""
    rows = [simulation.run(float(time)).means() for time in times]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def coercive_field(simulation):
    """Run 1¼ cycles of the sine. Returns the field in kV/cm at which D falls through zero along z."""
    name = "electric_displacement"
    half, three_quarters, end = in_units(simulation, [0.5, 0.75, 1.25])
    means = simulation.run(half).means()
    while means[name][2] > 0:
        before = means
        simulation.step(three_quarters)
        means = simulation.means()
    field = np.interp(0, [means[name][2], before[name][2]], [means["electric_field"][2], before["electric_field"][2]])
    simulation.run(end)
    return -field * simulation.scales.factor("electric_field") / 1e5
