"""Flat walls against their kinetic law and the jump conditions: python -m benchmarks.flat_walls

Speeds come from the growth of a domain over whole cells of travel, at z = 0.7, and the laws are written apart from the
product. The coupled checks use a neutral 1|4 wall in BaTiO3, at shares of 0.3 and 0.7, under a field and a stress with
every component non-zero.
"""

import itertools
import math

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from benchmarks.accuracy import SPACING, Result, cells_wide, law_speed, report
from ferrokin import Grid, Numerics, Simulation, create
from ferrokin.simulation import stepper_of
from ferrokin_ferro import FlatWall, Piezoelectric, solve_flat_wall
from ferrokin_potentials import MultiObstacle

FORCES = {
    "linear": (0.01, 0.03, 0.1, 0.4, 1.0, 2.0),
    "merz-stadler": (0.5, 0.6, 0.9, 1.2, 1.5, 2.0),
    "sqrt-threshold": (0.85, 0.9, 1.0, 1.2, 1.5, 2.0),
}
SPEED_ERROR = {1.0: 0.007, 0.5: 0.017}
"""The README's bounds on the error in speed, by g: walls are 6.3 cells wide at g = 1, and 4.4 at g = ½."""
THIN_INCLINED_ERROR = 0.015
"""Thin walls that cross the grid at a slant do better than those along it."""
NEUTRAL_LOADS = {
    2: {"field": [0.02, 0.01], "stress": [0.002, -0.003, 0.001]},
    3: {"field": [0.02, 0.01, -0.015], "stress": [0.002, -0.003, 0.0015, 0.001, -0.002, 0.001]},
}
TURNING_FIELD = 2 / (4115.22 / 157.66 - 1)
"""Where f_s = ē − ē² (κ_a/κ_c − 1)/2 changes sign."""


def driven_stripes(law, force, g=1.0, normal=(1, 0), *, z=0.7, spacing=SPACING, **options):
    """Stripes whose first variant feels `force`, and their period. The walls are 180° if g is 1, and else 90°.

    With |e_x| = |e_y| the two variants of a 90° wall store the same dielectric energy, so f = e_y − e_x.
    """
    repeat = math.lcm(*filter(None, normal))
    side = round(8 * math.hypot(*normal) / spacing / repeat) * repeat
    shape = tuple(side // abs(n) if n else 1 for n in normal)
    field = (0.0, force / 2, 0.0) if g == 1 else (-force / 2, force / 2, 0.0)
    neutral = g == 1 and normal[1] == 0
    simulation = Simulation(
        Grid(shape, spacing),
        material=Piezoelectric(coupling="electrostatic" if neutral else "uniform"),
        potential=MultiObstacle(z=z, g=g),
        kinetics=law,
        initial=FlatWall((3, 4) if g == 1 else (3, 1), normal),
        load={"field": field[: len(normal)]},
        **options,
    )
    return simulation, side * spacing / math.hypot(*normal)


def mean_speed(simulation, variant, period, settle, span):
    """The speed of the two walls of a period, from the growth of a variant during `span`."""
    before = simulation.run(settle).fractions[variant - 1]
    return (simulation.run(settle + span).fractions[variant - 1] - before) * period / 2 / span


def speed_ratio(law, force, g=1.0, normal=(1, 0), cells=2, **options):
    """Speed ÷ V(f) over whole cells of travel, so that the ripple from the grid averages out."""
    simulation, period = driven_stripes(law, force, g, normal, **options)
    exact = law_speed(law, force)
    crossing = simulation.grid.spacing / abs(exact)
    return mean_speed(simulation, 3, period, cells * crossing / 2, cells * crossing) / exact


def long_run(law, force, g=1.0, z=0.7, **numerics):
    """Speed ÷ V(f) over 30 cells, and the stages taken. In a shorter run, the history's rows keep the stages short."""
    simulation = Simulation(
        Grid((192, 1), SPACING),
        material=create("model", "constant-energy", energies=[0.0, force]),
        potential=MultiObstacle(z=z, g=g),
        kinetics=law,
        initial=FlatWall((1, 2), share=0.25),
        numerics=Numerics(**numerics),
    )
    exact = law_speed(law, force)
    crossing = SPACING / exact
    return mean_speed(simulation, 1, 192 * SPACING, 10 * crossing, 30 * crossing) / exact, stepper_of(
        simulation
    ).engine.stages


def drift(law, force, g=1.0, normal=(1, 0), until=20.0):
    """How many cells a wall travels by the time `until`."""
    simulation, period = driven_stripes(law, force, g, normal)
    start = simulation.fractions[2]
    return abs(simulation.run(until).fractions[2] - start) * period / 2 / SPACING


def neutral_stripes(load, *, share=0.3, cells=256, coupling="electromechanical", z=0.7, law="linear", **options):
    """Neutral 1|4 walls with normal x, in a crystal turned by 45°."""
    return Simulation(
        Grid((cells, 1, 1)[: len(load["field"])], SPACING),
        material=Piezoelectric(rotation=45.0, coupling=coupling),
        potential=MultiObstacle(z=z, g=0.5),
        kinetics=law,
        initial=FlatWall((1, 4), share=share),
        load=load,
        **options,
    )


def jump_errors(simulation, variants, normal, load):
    """For σ and e, the largest error in the middle of a domain, over that domain's largest departure from the load."""
    snapshot = simulation.snapshot()
    exact = solve_flat_wall(simulation.material, variants, normal, share=snapshot.fractions[variants[0] - 1], load=load)
    errors = {}
    for name, key in (("stress", "stress"), ("electric_field", "field")):
        field = snapshot.field(name)
        errors[name] = max(
            np.abs(field[:, snapshot.phi[variant - 1] == 1] - values[:, None]).max() / np.abs(values - load[key]).max()
            for variant, values in zip(variants, exact.field(name), strict=True)
        )
    return errors


def neutral_speed_ratio(load, cells_crossed=4, mobility=1.0, **options):
    """Travel ÷ that of a sharp wall under a linear law, whose f_s changes with the shares as it goes."""
    simulation = neutral_stripes(load, law=lambda force: mobility * force, **options)
    normal, period = (1, 0, 0)[: simulation.grid.ndim], simulation.grid.lengths[0]

    def growth(_, share):
        return (
            2
            * mobility
            * solve_flat_wall(simulation.material, (1, 4), normal, share=share[0], load=load).force
            / period
        )

    crossing = 2 * SPACING / period / abs(growth(0, simulation.fractions))
    before = simulation.run(crossing).fractions[0]
    after = simulation.run((1 + cells_crossed) * crossing).fractions[0]
    sharp = solve_ivp(growth, (0, cells_crossed * crossing), [before], rtol=1e-9).y[0, -1]
    return (after - before) / (sharp - before)


def turning_field(span=20.0, xtol=1e-5, **options):
    """The field along variant 1 at which the simulated speed of an electrostatic 1|4 wall changes sign."""

    def speed(field):
        load = {"field": [field / math.sqrt(2)] * 2}
        simulation = neutral_stripes(load, share=0.5, coupling="electrostatic", **options)
        return mean_speed(simulation, 1, simulation.grid.lengths[0], span / 4, span)

    return brentq(speed, 0.06, 0.1, xtol=xtol)


def worst(ratios):
    return max(ratios, key=lambda ratio: abs(ratio - 1))


def results():
    for (g, within), (law, forces) in itertools.product(SPEED_ERROR.items(), FORCES.items()):
        ratios = [speed_ratio(law, sign * force, g) for force in forces for sign in (1, -1)]
        name = f"speed ÷ V(f), {cells_wide(g)}, {law}, |f| from {forces[0]} to 2"
        yield Result(f"{name}, least", min(ratios), 1, within)
        yield Result(f"{name}, greatest", max(ratios), 1, within)
    for (g, within), scheme in itertools.product(SPEED_ERROR.items(), ("corrected", "thin-wall")):
        cases = [(law, force) for law, forces in FORCES.items() for force in forces]
        ratios = [long_run(law, force, g, scheme=scheme)[0] for law, force in cases]
        yield Result(f"speed ÷ V(f) in long steps, {cells_wide(g)}, {scheme}, worst", worst(ratios), 1, within)
    for g, normal in itertools.product((1.0, 0.5), ((1, 1), (1, 2), (1, 0, 0), (1, 1, 1))):
        # The slowest walls take thousands of steps, which is too dear on the one grid that is large.
        least = 2 if normal == (1, 1, 1) else 0
        ratios = [speed_ratio(law, f, g, normal, cells=1) for law, fs in FORCES.items() for f in (fs[least], -2.0)]
        within = SPEED_ERROR[g]
        if any(normal[1:]):
            within = min(within, THIN_INCLINED_ERROR)
        yield Result(f"speed ÷ V(f), {cells_wide(g)}, normal {normal}, three laws, worst", worst(ratios), 1, within)
    for force in (0.801, 0.81):
        ratios = [speed_ratio("sqrt-threshold", force, g) for g in (1.0, 0.5)]
        yield Result(f"speed ÷ V(f) just above the threshold, f = {force}, worst", worst(ratios), 1, SPEED_ERROR[1.0])
    for law, force in (("linear", 0.0), ("sqrt-threshold", 0.79), ("zero", 2.0)):
        cells = max(drift(law, force, g, normal) for g in (1.0, 0.5) for normal in ((1, 0), (1, 1), (1, 2)))
        yield Result(f"cells travelled by t = 20, {law}, f = {force}", cells, 0, 0.01)
    for ndim, load in NEUTRAL_LOADS.items():
        simulation = neutral_stripes(load).run(5.0)
        for name, error in jump_errors(simulation, (1, 4), (1, 0, 0)[:ndim], load).items():
            yield Result(f"neutral 90° wall, {ndim}D: error in {name}", error, 0, 0.01)
        yield Result(f"neutral 90° wall, {ndim}D: speed ÷ V(f_s)", neutral_speed_ratio(load), 1, SPEED_ERROR[0.5])
    for z in (0.02, 0.004):
        ratio = neutral_speed_ratio({"field": [0.02 / math.sqrt(2)] * 2}, z=z, mobility=20.0, cells=64, share=0.5)
        yield Result(f"neutral 90° wall, z = {z}: speed ÷ V(f_s)", ratio)
    yield Result("turning field", turning_field(), TURNING_FIELD, 0.03 * TURNING_FIELD)
    for law, force in (("linear", 0.4), ("linear", 2.0), ("merz-stadler", 2.0)):
        errors = [speed_ratio(law, force, spacing=SPACING / n, cells=2 * n) - 1 for n in (1, 2, 4)]
        for n, error in zip((1, 2, 4), errors, strict=True):
            yield Result(f"error in speed, {law}, f = {force}, spacing 1/{4 * n}", error)
        yield Result("    order", math.log(abs(errors[0] / errors[2]), 4))


if __name__ == "__main__":
    report(results())
