"""The thin-wall scheme against exact answers: python -m benchmarks.thin_walls [NAME ...]"""

import functools
import itertools
import math
import sys
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad
from scipy.ndimage import map_coordinates

from benchmarks import curved_walls
from benchmarks.accuracy import SPACING, Result, cells_wide, law_speed, report, wall_energy
from ferrokin import Grid, Numerics, Simulation, create
from ferrokin.interfaces import Medium
from ferrokin_ferro import Ellipse, FlatWall, Piezoelectric, Rank2Laminate, solve_flat_wall
from ferrokin_kinetics import Anisotropy, MerzStadler, Modified, SqrtThreshold
from ferrokin_potentials import MultiObstacle

THIN = Numerics(scheme="thin-wall")
WIDTH = math.pi / 2
NORMALS = {(1, 0): (40, 1), (1, 1): (40, 40), (1, 2): (64, 32)}


def phases(shape, energies, initial, law="linear", z=0.002, g=1.0, numerics=THIN, **options):
    """Phases of constant energy."""
    return Simulation(
        Grid(shape, SPACING),
        material=options.pop("material", None) or create("model", "constant-energy", energies=energies),
        potential=MultiObstacle(z, g),
        kinetics=law,
        initial=initial,
        numerics=numerics,
        **options,
    )


def profile(distance):
    """φ at a distance inside a domain, for g = 1."""
    return 0.5 + 0.5 * np.sin(np.pi * np.clip(distance / WIDTH, -0.5, 0.5))


def centres(shape):
    return (np.indices(shape) + 0.5) * SPACING


def flat_ratio(law, force, z, g=1.0, normal=(1, 0), shape=None, **options):
    """The speed over two cells of travel ÷ V(f)."""
    shape = shape or NORMALS[normal]
    simulation = phases(shape, [0, force], FlatWall((1, 2), normal, 0.45), law, z, g, **options)
    period = math.gcd(*np.multiply(normal, shape).tolist()) * SPACING / math.hypot(*normal)
    speed = law_speed(law, force)
    crossing = SPACING / abs(speed)
    before, after = (simulation.run(cells * crossing).fractions[0] for cells in (1, 3))
    return (after - before) * period / 2 / (2 * crossing) / speed


def flat_walls():
    forces = {"linear": (0.4, -2), "sqrt-threshold": (0.85, -2), "merz-stadler": (0.6, -2), "merz": (0.6, -2)}
    for (g, target), z in itertools.product(((1.0, 0.008), (0.5, 0.017)), (0.7, 0.002, 1e-9)):
        cases = [(law, force) for law in forces for force in forces[law]] + [("linear", 1000 * z)] * (z < 1e-3)
        ratios = [flat_ratio(law, force, z, g, normal) for (law, force), normal in itertools.product(cases, NORMALS)]
        for name, ratio in (("least", min(ratios)), ("greatest", max(ratios))):
            yield Result(f"flat walls, {cells_wide(g)}, z = {z:g}: {name} speed ÷ V(f)", ratio, 1, target)
    ratio = flat_ratio("merz", 2.0, 0.002, normal=(1, 1, 1), shape=(40, 40, 40))
    yield Result("flat wall with the normal (1, 1, 1): speed ÷ V(f)", ratio, 1, 0.008)


def round_walls():
    for (ndim, name, radius), g in itertools.product(((2, "circle", 10.0), (3, "sphere", 6.0)), (1.0, 0.5)):
        simulation = curved_walls.round_nucleus(radius, g, ndim=ndim, room=1.0, numerics=THIN)
        ratio = curved_walls.shrinking_ratio(simulation, g)
        yield Result(f"shrinking {name}, {cells_wide(g)}: rate ÷ exact", ratio, 1, 0.01)
        yield Result("    largest φ, 1 after its life", curved_walls.remnant(simulation, radius, g, 1.0), 0, 0)
    for net_force in (0.25, 0.15):
        ratio = curved_walls.steep_ratio(curved_walls.steep_circle(net_force, numerics=THIN), net_force)
        yield Result(f"circle of radius 4, Merz's law, z = 0.7, net force {net_force}: speed ÷ exact", ratio)


def radii(simulation, angles):
    """Where φ = ½ along rays from the middle of the box."""
    cells = np.arange(0, simulation.grid.shape[0] / 2 - 1, 0.02)
    distance = np.arcsin(2 * simulation.phi[0] - 1)
    found = []
    for angle in angles:
        ray = np.outer([math.cos(angle), math.sin(angle)], cells) + simulation.grid.shape[0] / 2 - 0.5
        found.append(np.interp(0, -map_coordinates(distance, ray, order=1), cells) * SPACING)
    return np.array(found)


def circle_travel(z=2e-4, force=0.6, start=3.0, travel=8.0, **options):
    """A circle grows under Merz's law. Its travel in 48 directions ÷ that from dR/dt = V(f − Γ/R)."""
    cells = round(2 * (start + travel + 1.5) / SPACING)
    simulation = phases((cells, cells), [0, force], Ellipse((start, start), (1, 2)), "merz", z, **options)
    time = quad(lambda radius: 1 / law_speed("merz", force - wall_energy(z, 1) / radius), start, start + travel)[0]
    return (radii(simulation.run(time), np.linspace(0, 2 * np.pi, 48, endpoint=False)) - start) / travel


def growing_circle():
    travel = circle_travel()
    yield Result("growing circle, Merz's law, z = 0.0002: least travel ÷ exact", travel.min(), 1, 0.008)
    yield Result("    greatest", travel.max(), 1, 0.008)


def hills(x):
    return 0.7 + 0.15 * np.sin(2 * np.pi * x / 8)


def hilly_law(force, *, position):
    return MerzStadler().velocity(force * hills(position[0]) / 0.7)


@dataclass
class HillyMaterial:
    """Each column of cells is a grain with its own force."""

    def medium(self, grid):
        force = hills(centres(grid.shape)[0][:, 0])
        offset = np.stack([0 * force, force], axis=1)
        return Medium(2, ("1", "2"), ("wall",), np.zeros((2, 2), int), offset, grains=self.columns)

    def columns(self, block):
        return np.indices(block.shape)[0] + block.start[0]


def landscape_errors(in_the_law, **options):
    """Two walls each cross one period of 8. The time ÷ ∫dx/V, and the widest wall ÷ the nominal width."""
    law, material = "merz-stadler", HillyMaterial()
    if in_the_law:
        law, material = hilly_law, None
    simulation = phases((128, 1), [0, 0.7], FlatWall((1, 2), share=0.25), law, material=material, **options)
    exact = quad(lambda x: 1 / law_speed("merz-stadler", hills(x)), 0, 8)[0]
    times = np.linspace(0, 1.05 * exact, 200)
    fractions, widths = zip(
        *((simulation.run(t).fractions[0], *simulation.wall_widths().values()) for t in times), strict=True
    )
    worst = max(widths, key=lambda width: abs(width - WIDTH))
    return np.interp(0.75, fractions, times) / exact, worst / WIDTH


def landscape():
    # The material's force is averaged over the wall's width, so no sharp answer is promised for that.
    for name, in_the_law, within in (("a law of position", True, 0.015), ("the material", False, None)):
        time, width = landscape_errors(in_the_law)
        yield Result(f"a sinusoidal landscape in {name}: time ÷ ∫dx/V", time, 1, within)
        yield Result("    worst width ÷ nominal", width, 1, 0.05)


def charged_errors(material, variants, field, g=1.0, normal=(1, 0), shape=(1024, 1), **options):
    """Charged walls at z = 0.003. The speed over 4 cells ÷ that of sharp walls, and the width ÷ the nominal one."""
    load = {"field": field}
    simulation = phases(shape, None, FlatWall(variants, normal), z=0.003, g=g, material=material, load=load, **options)
    length = math.gcd(*np.multiply(normal, shape).tolist()) * SPACING / math.hypot(*normal)

    def rate(share):
        return 2 * solve_flat_wall(material, variants, normal=normal, share=share, load=load).force / length

    crossing = 2 * SPACING / length / abs(rate(0.5))
    before, after = (simulation.run(n * crossing).fractions[variants[0] - 1] for n in (2, 6))
    width = np.nanmax(list(simulation.wall_widths().values()))
    nominal = simulation.rules.shape(variants[0] - 1, variants[1] - 1).width
    return quad(lambda share: 1 / rate(share), before, after)[0] / (4 * crossing), width / nominal


def charged_walls():
    speed, width = charged_errors(Piezoelectric(coupling="electrostatic"), (1, 2), (0.2, 0))
    yield Result("head-on 180° wall without stress: speed ÷ exact", speed, 1, 0.02)
    yield Result("    width ÷ nominal", width, 1, 0.05)
    for (rotation, field), g in itertools.product(((45, (0.2, 0)), (0, (0.03, -0.03)), (20, (0.05, 0))), (1.0, 0.5)):
        speed, width = charged_errors(Piezoelectric(rotation=rotation), (1, 3), field, g)
        yield Result(
            f"charged 90° wall, coupled, crystal at {rotation}°, {cells_wide(g)}: speed ÷ exact", speed, 1, 0.03
        )
        yield Result("    width ÷ nominal", width)


def oblique_charged_walls():
    """The three crystals of `charged_walls`, each turned with its wall and its field."""
    crystals = (45, (0.2, 0)), (0, (0.03, -0.03)), (20, (0.05, 0))
    walls = ((1, 1), (384, 384)), ((2, 1), (288, 576))
    for (rotation, field), (normal, shape), g in itertools.product(crystals, walls, (1.0, 0.5)):
        angle = math.atan2(normal[1], normal[0])
        turned = complex(*field) * complex(math.cos(angle), math.sin(angle))
        material = Piezoelectric(rotation=rotation + math.degrees(angle))
        speed, _ = charged_errors(material, (1, 3), (turned.real, turned.imag), g, normal, shape)
        name = f"charged 90° wall, normal {normal}, crystal at {rotation}° to it, {cells_wide(g)}: speed ÷ exact"
        yield Result(name, speed, 1, 0.03)


def wulff_ratio(fold, strength, start=3.0, travel=12.0, odd=False, **options):
    """A disc grows under an anisotropic law. Its area ÷ that of {x: x·n ≤ R + V(n) t for every n}."""
    cells = 2 * round((start + travel * (1 + strength) + 1.5) / SPACING) + odd
    law = Modified("linear", anisotropy=Anisotropy(fold, strength))
    simulation = phases((cells, cells), [0, 1.0], Ellipse((start, start), (1, 2)), law, z=1e-5, **options)
    angles = np.linspace(0, 2 * np.pi, 1440, endpoint=False)
    support = start + travel * (1 + strength * np.cos(fold * angles))
    radius = np.min(support / np.maximum(np.cos(angles[:, None] - angles), 1e-9), axis=1)
    return simulation.run(travel).fractions[0] * (cells * SPACING) ** 2 / (np.pi * np.mean(radius**2))


def wulff_shapes():
    # In an odd box a row of cells runs through a corner, which then has the normal of the fastest direction exactly.
    for (fold, strength), odd in itertools.product(((6, 0.1), (3, 0.3)), (False, True)):
        name = f"{fold}-fold law of strength {strength}, {('even', 'odd')[odd]} box: area ÷ Wulff's"
        yield Result(name, wulff_ratio(fold, strength, odd=odd), 1, 0.03)
    for fold, strength in ((4, 0.5), (6, 0.33), (12, 0.3), (6, 0.6), (4, 0.9)):
        yield Result(f"{fold}-fold law of strength {strength}: area ÷ Wulff's", wulff_ratio(fold, strength))


def merging_errors(cells=192, count=12, start=1.5, **options):
    """Discs grow at the speed 1. The largest error in their share of the box, and the φ that is left between them."""
    side = cells * SPACING
    sites = np.random.default_rng(1).random((count, 2)) * side

    def distance(points):
        offsets = (points[None] - sites[:, :, None, None] + side / 2) % side - side / 2
        return np.hypot(*offsets.swapaxes(0, 1)).min(axis=0)

    inside = profile(start - distance(centres((cells, cells))))
    simulation = phases((cells, cells), [0, 1.0], np.array([inside, 1 - inside]), z=1e-5, **options)
    exact = distance(centres((4 * cells, 4 * cells)) / 4) - start
    times = np.linspace(0, exact.max() + 1, 40)
    error = max(abs(simulation.run(time).fractions[0] - np.mean(exact < time)) for time in times)
    return error, simulation.phi[1].max()


def merging_discs():
    error, left = merging_errors()
    yield Result("twelve merging discs: largest error, as a share of the box", error, 0, 0.005)
    yield Result("    φ that is left", left, 0, 0)


def meeting_errors(share, offset=0.0):
    """Two flat walls meet at a tenth of Merz's activation force, with a barrier of this share of the force.

    Sharp ones keep their speed to the end. Returns the peak current ÷ the steady one, and the gap's error in cells.
    """
    force = 0.36
    speed = law_speed("merz", force)
    gap = 32 + offset
    simulation = phases((64, 1), [0, force], FlatWall((1, 2), share=1 - gap / 64), "merz", z=share * force)
    rows = [(0.0, 64 * simulation.fractions[1])]
    while simulation.time < 5 / speed:
        simulation.step(5 / speed)
        rows.append((2 * simulation.time * speed / SPACING, 64 * simulation.fractions[1]))
    closed, gaps = np.transpose(rows)
    return (-np.diff(gaps) / np.diff(closed)).max(), np.abs(gaps - np.maximum(gap - closed, 0)).max()


def meeting_walls():
    for share in (0.01, 0.1, 1.0):
        peak, gap = np.max([meeting_errors(share, offset) for offset in (0, 0.4, 1)], axis=0)
        yield Result(f"walls that meet, energy ÷ width = {share} f: peak current ÷ steady", peak, 1, 0.15)
        yield Result("    largest error of the gap, in cells", gap, 0, 2)


def pinning_law(force, *, position):
    """Walls stick where x < 12, and slip elsewhere."""
    return np.where(position[0] < 12, SqrtThreshold(5.0).velocity(force), force)


def pinned_drift(semi_axes, law, pinned=0, travel=160, **options):
    """In cells: the most that a pinned domain's wall moves, while a flat wall crosses `travel` cells towards it."""
    shape = (2 * travel + 72, 40)
    phi = np.zeros((3, *shape))
    middle = (shape[0] + 48) * SPACING / 2
    phi[0] = profile(1.5 - np.abs(centres(shape)[0] - middle))
    ellipse = Ellipse(semi_axes, (1, 2), centre=(6, 5), angle=20)
    phi[pinned] += phases(shape, [0, 0], ellipse).phi[0]
    phi[1] = 1 - phi[0] - phi[2]
    simulation = phases(shape, [0, 1.0, 0.5], phi, law, **options)
    grown = (simulation.run(travel * SPACING).phi[0, 48:] - phi[0, 48:]).sum() / (2 * shape[1])
    assert abs(grown / travel - 1) < 0.01
    change = np.arcsin(2 * simulation.phi[pinned, :48] - 1) - np.arcsin(2 * phi[pinned, :48] - 1)
    return float(np.abs(change).max() * WIDTH / np.pi / SPACING)


def frozen_exchange(**options):
    """Variants 1 and 2 may not exchange with 3 and 4. The change in their joint share, as walls sweep the junctions."""
    simulation = Simulation(
        Grid((64, 64), SPACING),
        potential=MultiObstacle(z=0.01, g=0.5),
        kinetics={"180": "linear", "90": "zero"},
        initial=Rank2Laminate(),
        load={"field": (-0.14, 0.14)},
        numerics=THIN,
        **options,
    )
    start = simulation.phi
    end = simulation.run(1.0).phi
    assert np.abs(end - start).max() > 0.1
    return float(np.abs((end - start)[:2].sum(axis=0)).max())


def pinned_walls():
    laws = {"of the same pair": (pinning_law, 0), "of another": ({"boundary": "linear", "3|2": "sqrt-threshold"}, 2)}
    for (name, semi_axes), (kind, (law, pinned)) in itertools.product(
        (("disc", (3, 3)), ("needle", (4.5, 1))), laws.items()
    ):
        yield Result(
            f"pinned {name}, while a wall {kind} crosses 160 cells: drift",
            pinned_drift(semi_axes, law, pinned),
            0,
            0.02,
        )
    yield Result("exchange between frozen pairs, in any cell", frozen_exchange(), 0, 1e-9)


@functools.cache
def switched(cells, start, time, field, scheme):
    """One physical problem, drawn on so many cells: z, lengths and time scale together. `time` is that on 512²."""
    scale = cells / 512
    initial = Rank2Laminate()
    if start != "laminate":
        initial = Ellipse((0.08 * cells * SPACING, 0.2 * cells * SPACING), (3, 4))
    simulation = Simulation(
        Grid((cells, cells), SPACING),
        potential=MultiObstacle(z=scale, g=0.5),
        kinetics="linear",
        initial=initial,
        load={"field": field},
        numerics=Numerics(scheme=scheme),
    )
    before = simulation.fractions
    return np.abs(simulation.run(time * scale).fractions - before).sum() / 2


def coarse_laminate():
    case = "laminate", 29.0, (-0.2 / 2**0.5, 0.2 / 2**0.5)
    for cells, within in ((128, 0.015), (64, None)):
        ratio = switched(cells, *case, "thin-wall") / switched(512, *case, "corrected")
        yield Result(f"the laminate on {cells}²: switched volume ÷ that of corrected on 512²", ratio, 1, within)


def coarse_needle():
    case = "needle", 24.0, (0.0, 0.25)
    for cells in (256, 128, 64):
        ratio = switched(cells, *case, "thin-wall") / switched(512, *case, "corrected")
        yield Result(f"a 180° needle on {cells}²: switched volume ÷ that of corrected on 512²", ratio)


CHECKS = [
    flat_walls, round_walls, growing_circle, landscape, charged_walls, oblique_charged_walls, wulff_shapes,
    merging_discs, meeting_walls, pinned_walls, coarse_laminate, coarse_needle,
]  # fmt: skip

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    chosen = [check for check in CHECKS if check.__name__ in sys.argv[1:] or not sys.argv[1:]]
    report(result for check in chosen for result in check())
