"""Circles and spheres against the law of curvature: python -m benchmarks.curved_walls

With no bulk force and a linear law, R² falls at 2μΓ for a circle and 4μΓ for a sphere. Under a constant force f a
circle moves at V(f − Γ/R), so it rests at the radius Γ/f.
"""

import itertools
import math

import numpy as np
from scipy.integrate import quad

from benchmarks.accuracy import SPACING, Result, cells_wide, law_speed, report, wall_energy
from ferrokin import Grid, Simulation
from ferrokin_ferro import Ellipse, Piezoelectric
from ferrokin_potentials import MultiObstacle


def round_nucleus(radius, g=1.0, *, ndim=2, force=0.0, room=2.0, spacing=SPACING, law="linear", z=1.0, **options):
    """A disc or ball of variant 3 in variant 1, on which the bulk puts the constant `force`."""
    return Simulation(
        Grid((round(2 * (radius + room) / spacing),) * ndim, spacing),
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=z, g=g),
        kinetics=law,
        initial=Ellipse((radius,) * ndim, (3, 1)),
        load={"field": (-force / 2, force / 2, 0.0)[:ndim]},
        **options,
    )


def radius_of(simulation):
    """The radius of the disc or ball that has the nucleus's volume."""
    ndim = simulation.grid.ndim
    volume = simulation.fractions[2] * math.prod(simulation.grid.lengths)
    return (volume / (math.pi if ndim == 2 else 4 * math.pi / 3)) ** (1 / ndim)


def shrinking_ratio(simulation, g):
    """The rate at which R² falls ÷ 2 (d − 1) μΓ, from 0.1 to 0.6 of the exact lifetime."""
    rate = 2 * (simulation.grid.ndim - 1) * wall_energy(1.0, g)
    lifetime = radius_of(simulation) ** 2 / rate
    before, after = (radius_of(simulation.run(share * lifetime)) ** 2 for share in (0.1, 0.6))
    return (before - after) / (0.5 * lifetime) / rate


def remnant(simulation, radius, g, later):
    """The largest φ of the nucleus, some time after the end of its exact life."""
    lifetime = radius**2 / (2 * (simulation.grid.ndim - 1) * wall_energy(1.0, g))
    return float(simulation.run(lifetime + later).phi[2].max())


def growth(critical, share, g=1.0):
    """The change in radius ÷ `critical` of a circle that starts at `share` of the critical radius Γ/f."""
    energy = wall_energy(1.0, g)
    simulation = round_nucleus(share * critical, g, force=energy / critical, room=2 + 0.1 * critical)
    # The time over which a departure from the critical radius grows by a factor e.
    folding = critical**2 / energy
    before = radius_of(simulation.run(0.05 * folding))
    return (radius_of(simulation.run(0.5 * folding)) - before) / critical


def nonlinear_ratio(law, force, g=1.0, radius=6.0):
    """The speed of a circle over about two cells of travel ÷ V(f − Γ/R)."""

    def speed(radius):
        return law_speed(law, force - wall_energy(1.0, g) / radius)

    simulation, crossing = round_nucleus(radius, g, force=force, law=law), SPACING / abs(speed(radius))
    before, after = (radius_of(simulation.run(cells * crossing)) for cells in (1, 3))
    return quad(lambda radius: 1 / speed(radius), before, after)[0] / (2 * crossing)


def steep_circle(net_force, spacing=SPACING, **options):
    """A circle of radius 4 under Merz's law at z = 0.7, with this force left after its curvature has taken its part."""
    force = net_force + wall_energy(0.7, 1.0) / 4
    return round_nucleus(4.0, force=force, room=1.25, spacing=spacing, law="merz-stadler", z=0.7, **options)


def steep_ratio(simulation, net_force, travel=0.03):
    """Its speed ÷ V(f − Γ/R), over the second of two stretches of about this length."""
    energy = wall_energy(0.7, 1.0)

    def sharp_radius():
        # A sine profile adds (π²/4 − 2) / k² to the square of the radius that is found from the area.
        return math.sqrt(radius_of(simulation) ** 2 - (math.pi**2 / 4 - 2) / 4)

    def slowness(radius):
        return 1 / law_speed("merz-stadler", net_force + energy / 4 - energy / radius)

    duration = travel * abs(slowness(4.0))
    radii = []
    for _ in range(2):
        simulation.run(simulation.time + duration)
        radii.append(sharp_radius())
    return quad(slowness, *radii)[0] / duration


def results():
    for net_force, spacing in ((0.6, SPACING), (0.25, SPACING), (0.15, SPACING), (0.25, 0.098)):
        name = f"circle of radius 4, {cells_wide(1, spacing)}, Merz's law, net force {net_force}: speed ÷ exact"
        yield Result(name, steep_ratio(steep_circle(net_force, spacing), net_force))
    for law, forces in (("merz-stadler", (1.3, -0.6)), ("sqrt-threshold", (1.3, -0.7))):
        for force, g in itertools.product(forces, (1.0, 0.5)):
            name = f"circle of radius 6, {cells_wide(g)}, {law}, f = {force}: speed ÷ V(f − Γ/R)"
            yield Result(name, nonlinear_ratio(law, force, g))
    for ndim, name, radius, target in ((2, "circle", 10.0, 0.02), (3, "sphere", 8.0, 0.03)):
        for g in (1.0, 0.5):
            simulation = round_nucleus(radius, g, ndim=ndim)
            label = f"{name} of radius {radius:g}, {cells_wide(g)}"
            yield Result(f"{label}: rate ÷ exact", shrinking_ratio(simulation, g), 1, target if g == 1 else None)
            # The circle of 4.4 cells shrinks 2.4% too slowly, so it outlives the exact one by 1.2.
            yield Result(f"{label}: largest φ, 2 after its life", remnant(simulation, radius, g, 2.0), 0, 0)
    for g in (1.0, 0.5):
        below, above = growth(8.0, 0.95, g), growth(8.0, 1.05, g)
        yield Result(f"circle at 0.95 Γ/f, {cells_wide(g)}: sign of growth", np.sign(below), -1, 0)
        yield Result(f"circle at 1.05 Γ/f, {cells_wide(g)}: sign of growth", np.sign(above), 1, 0)
        yield Result("    critical radius ÷ Γ/f, interpolated", 0.95 + 0.1 * below / (below - above))
    errors = [shrinking_ratio(round_nucleus(6.0, spacing=SPACING / n, room=1.0), 1.0) - 1 for n in (1, 2, 4)]
    for n, error in zip((1, 2, 4), errors, strict=True):
        yield Result(f"error in the rate of a circle of radius 6, spacing 1/{4 * n}", error)
    yield Result("    order", math.log(abs(errors[0] / errors[2]), 4))


if __name__ == "__main__":
    report(results())
