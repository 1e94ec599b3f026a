"""Stripes behind dead layers, seen from above, at rest under a voltage: python -m benchmarks.film_from_above

12 nm of HZO has 180° walls 32 nm apart. They rest where the mean field through the thickness, averaged over a wall's
profile, is zero. That field is a Fourier series, whose terms come from the potentials of the two faces. Each figure is
the net polarisation at rest. In a cross-section the walls can bend as well.
"""

import numpy as np
from scipy.optimize import brentq

from benchmarks.accuracy import Result, report
from ferrokin import Simulation

EPSILON_0, POLARIZATION, KAPPA_C = 8.854e-3, 0.195, 45.0
"""Lengths are in nm and fields in V/nm here."""
THICKNESS, PERIOD, VOLTAGE = 12.0, 64.0, 0.02
EQUAL, UNEQUAL = ((1.5, 20.0), (1.5, 20.0)), ((0.5, 25.0), (1.0, 9.0))
"""The thickness and the permittivity of the bottom layer, and of the top one."""
WIDE_WALLS = (8.0, 1.0, VOLTAGE), (8.0, 2.0, VOLTAGE), (8.0, 2.0, VOLTAGE / 100), (16.0, 1.0, VOLTAGE), (16.0, 4.0, VOLTAGE)
"""The drawn width, the spacing and the voltage. At rest, those of 16 nm almost touch."""


def depolarising_field(k, faces, thickness=THICKNESS, kappa=(KAPPA_C, KAPPA_C)):
    """The mean of E_z through the film, for the polarisation cos(k x). The gap of an open face is infinite."""
    decay = np.exp(-k * thickness * np.sqrt(kappa[0] / kappa[1]))
    direct, crossed = np.sqrt(np.prod(kappa)) * np.array([1 + decay**2, 2 * decay]) / (1 - decay**2)
    bottom, top = (direct + permittivity / np.tanh(k * gap) for gap, permittivity in faces)
    return -(bottom + top - 2 * crossed) / (bottom * top - crossed**2) / (EPSILON_0 * k * thickness)


def rest_of_series(faces, wall_width, voltage=VOLTAGE):
    """P ÷ p₀, for walls with the sine profile."""
    k = 2 * np.pi / PERIOD * np.arange(1, 20000)
    profile = np.pi / 4 * (np.sinc(k * wall_width / (2 * np.pi) - 0.5) + np.sinc(k * wall_width / (2 * np.pi) + 0.5))
    layers = sum(gap / permittivity for gap, permittivity in faces)

    def field_at_wall(net):
        mean = -(voltage + net * POLARIZATION * layers / EPSILON_0) / (THICKNESS + KAPPA_C * layers)
        amplitudes = 4 * POLARIZATION / (k * PERIOD) * np.sin(k * PERIOD * (1 + net) / 2)
        return mean + np.sum(amplitudes * profile**2 * depolarising_field(k, faces))

    return brentq(field_at_wall, -0.8, 0.0)


def our_rest(faces, wall_width, spacing, from_above=True, voltage=VOLTAGE, backend="cpu"):
    film = {
        name: {"layer": f"{gap} nm", "permittivity": permittivity}
        for name, (gap, permittivity) in zip(("bottom", "top"), faces, strict=True)
    }
    layers = round(THICKNESS / spacing)
    if from_above:
        layers, film["thickness"] = 1, f"{THICKNESS} nm"
    simulation = Simulation(
        {"shape": [round(PERIOD / spacing), 1, layers], "spacing": f"{spacing} nm"},
        material={"name": "HZO", "coupling": "electrostatic"},
        film=film,
        walls={"energy": "0.1 J/m^2", "width": f"{wall_width} nm"},
        kinetics={"law": "linear", "mobility": "1e-6 m/(s*Pa)"},
        initial={"pattern": "flat-wall", "variants": [1, 2]},
        load={"voltage": f"{voltage} V"},
        backend=backend,
    )
    up, down = simulation.run(f"{2 / voltage} ns").fractions
    return up - down


def results():
    for name, faces in (("equal layers", EQUAL), ("unequal layers", UNEQUAL)):
        ours = our_rest(faces, 2.0, 0.5)
        yield Result(f"{name}, walls of 2 nm: P ÷ p₀", ours)
        yield Result(f"{name}: ÷ series", ours / rest_of_series(faces, 2.0), 1, 0.01)
        yield Result(f"{name}: ÷ series of sharp walls", ours / rest_of_series(faces, 0.0), 1, 0.01)
        yield Result(f"{name}: ÷ cross-section", ours / our_rest(faces, 2.0, 0.5, from_above=False), 1, 0.05)
    for width, spacing, voltage in WIDE_WALLS:
        ours = our_rest(EQUAL, width, spacing, voltage=voltage)
        name = f"walls of {width:g} nm on cells of {spacing:g} nm, {voltage:g} V"
        yield Result(f"{name}: ÷ series", ours / rest_of_series(EQUAL, width, voltage))
        yield Result(f"{name}: ÷ series of sharp walls", ours / rest_of_series(EQUAL, 0.0, voltage))


if __name__ == "__main__":
    report(results())
