"""Drawn walls in solved fields, at laboratory loads: python -m benchmarks.weak_fields [NAME ...]

The walls' own fields are about a thousand times these loads, so a small error in a force, or in a step, would rule.
"""

import itertools
import math
import sys
import warnings

import numpy as np
from scipy.integrate import solve_ivp

import ferrokin
from benchmarks.accuracy import Result, report
from ferrokin import Grid, Numerics, Simulation
from ferrokin_ferro import Rank2Laminate, solve_flat_wall
from ferrokin_potentials import MultiObstacle

LAWS = ("linear", "merz", "threshold")
FIELD = 0.000372
"""Each component of a field of 1 kV/cm along the diagonal, in the paper's units."""
LAMINATE_SWITCHES = 0.125
"""Four 180° walls of length 8 move at the speed 1 in a box of 16², and the 90° walls feel no force."""
TETRAGONAL_STRAIN = 0.0109
"""The difference between the long and the short axis of BaTiO₃."""


def unit_law(name, force):
    """A law that gives the speed 1 at this force. Merz's activation is three times it, and the threshold half."""
    return {
        "linear": lambda f: f / force,
        "merz": lambda f: np.sign(f) * np.exp(3 - 3 * force / np.maximum(np.abs(f), 1e-30)),
        "threshold": lambda f: np.sign(f) * np.sqrt(np.maximum((f / force) ** 2 - 0.25, 0) / 0.75),
    }[name]


def barium_titanate(spacing, width, **tables):
    return {
        "grid": {"shape": [48, 48], "spacing": spacing},
        "material": {"name": "BaTiO3"},
        "walls": {"energy": "0.01 J/m^2", "width": width, "g": 0.7},
        "numerics": {"scheme": "thin-wall"},
    } | tables


def flat_wall(law, megapascals, frames, cells=3.0):
    """Two neutral 90° walls cross so many cells of 2 µm under a stress. Returns the case, and the exact rate."""
    force = 1e6 * megapascals * TETRAGONAL_STRAIN
    kinetics, speed = {
        "linear": ({"law": "linear", "mobility": "1e-9 m/(s*Pa)"}, 1e-9 * force),
        "merz": ({"law": "merz", "speed": "1 mm/s", "activation": f"{3 * force} Pa"}, 1e-3 * math.exp(-3)),
        "threshold": (
            {"law": "sqrt-threshold", "mobility": "1e-9 m/(s*Pa)", "threshold": f"{force / 2} Pa"},
            1e-9 * force * math.sqrt(0.75),
        ),
    }[law]
    tables = barium_titanate(
        "2 um",
        "12 um",
        kinetics={"90": kinetics},
        initial={"pattern": "flat-wall", "variants": [3, 1], "normal": [1, 1]},
        load={"stress": [0, f"-{megapascals} MPa", 0]},
        time={"end": f"{cells * 2e-6 / speed} s"},
        output={"frames": frames},
    )
    return ferrokin.Case.from_dict(tables), 2 * speed / (96e-6 / math.sqrt(2))


def flat_wall_errors(law, megapascals, frames):
    """The error of the travel, the worst of the current in any step, and the stages for each cell that is crossed."""
    case, exact = flat_wall(law, megapascals, frames)
    simulation, seconds = case.simulation(), case.scales.factor("time")
    rows = [(0.0, simulation.fractions[0])]
    for until in np.linspace(0, case.end, frames + 1)[1:]:
        while simulation.time < until:
            simulation.step(until)
            rows.append((simulation.time * seconds, simulation.fractions[0]))
    lengths, gains = np.diff(rows, axis=0).T
    travel = gains.sum() / lengths.sum() / exact - 1
    return abs(travel), np.abs(gains / lengths / exact - 1).max(), simulation.counts["stages"] / 3


def flat_walls():
    for law in LAWS:
        cases = itertools.product((0.1, 0.178, 1.0, 1.78, 10.0), (1, 2, 7, 20))
        travel, current, stages = np.max([flat_wall_errors(law, *each) for each in cases], axis=0)
        yield Result(
            f"flat 90° walls, {law}, 0.1 to 10 MPa, 1 to 20 frames: worst error of the travel", travel, 0, 0.015
        )
        yield Result("    of the current in any step", current, 0, 0.05)
        yield Result("    most stages for a cell", stages, 0, 120)


def laminate(law, kilovolts, cells=64, narrower=1, **options):
    """The paper's laminate, whose 90° walls are 4.4 cells wide unless it has more `cells` or is `narrower`."""
    field = FIELD * kilovolts
    return Simulation(
        Grid((cells, cells), 16 / cells),
        potential=MultiObstacle(z=1e-4 / narrower, g=0.5, h=1 / narrower),
        kinetics=unit_law(law, 2 * field),
        initial=Rank2Laminate(),
        load={"field": (-field, field)},
        numerics=Numerics(**{"scheme": "thin-wall"} | options.pop("numerics", {})),
        **options,
    )


def switched(simulation, until=1.0):
    """As a share of what sharp walls switch."""
    before = simulation.fractions[2]
    return (simulation.run(until).fractions[2] - before) / (LAMINATE_SWITCHES * until)


def laminates(laws=LAWS):
    for kilovolts, law in itertools.product((20, 2, 0.5), laws):
        coarse = switched(laminate(law, kilovolts))
        yield Result(f"the laminate at {kilovolts} kV/cm, {law}: switched volume ÷ that of sharp walls", coarse)
        if law == "merz":
            yield Result("    ÷ that at half the width", coarse / switched(laminate(law, kilovolts, 128, 2)), 1, 0.1)
        else:
            yield Result("    ÷ that on twice the cells", coarse / switched(laminate(law, kilovolts, 128)), 1, 0.05)


def default_scheme():
    """What the warning `wide-walls` is for: walls that stay neutral are right, and a charged nucleus is not."""
    for law in LAWS:
        found = switched(laminate(law, 2, numerics={"scheme": "corrected"}))
        yield Result(f'the laminate at 2 kV/cm under "corrected", {law}: switched volume ÷ that of sharp walls', found)
    for cells, scheme in itertools.product((48, 96, 144), ("corrected", "thin-wall")):
        tables = barium_titanate(
            f"{8 / cells} um",
            f"{48 / cells} um",
            kinetics={"law": "merz", "speed": f"{math.exp(2)} m/s", "activation": "2.08 MPa"},
            initial={"pattern": "ellipse", "variants": [3, 4], "semi_axes": ["1.3 um", "3 um"]},
            load={"field": [0, "20 kV/cm"]},
            numerics={"scheme": scheme},
        )
        tables["grid"]["shape"] = [cells, cells]
        simulation = Simulation(**tables)
        before = simulation.fractions[2]
        grown = simulation.run("1.333 us").fractions[2] - before
        simulation.finish()
        smeared = " (smeared)" * any(warning.code == "width" for warning in simulation.diagnostics)
        yield Result(f'a nucleus on {cells}² under "{scheme}"{smeared}: the share of the box that switches', grown)


def laminate_steps():
    for law in LAWS:
        damped, plain = laminate(law, 2), laminate(law, 2, numerics={"stages": 1})
        ratio = switched(damped) / switched(plain)
        yield Result(f"the laminate at 2 kV/cm, {law}: switched volume, damped ÷ plain steps", ratio)
        yield Result("    steps, damped ÷ plain", damped.counts["steps"] / plain.counts["steps"])


def resting_ceramic():
    """Six grains, with a laminate that fits none of them. Their own fields drive the walls for good."""
    merz = {"law": "merz", "speed": "0.1 mm/s"}
    tables = barium_titanate(
        "100 nm",
        "500 nm",
        material={"name": "BaTiO3", "grains": {"count": 6, "seed": 1}},
        kinetics={"180": merz | {"activation": "10 kV/cm"}, "90": merz | {"activation": "520 kPa"}},
        initial={"pattern": "rank2-laminate"},
        time={"end": "1 s"},
    )
    return ferrokin.Case.from_dict(tables)


def ceramic_widths(case, until):
    """The width of the 90° walls ÷ their nominal one, at twenty times."""
    simulation = case.simulation()
    nominal = simulation.rules.shape(0, 2).width
    return np.array([simulation.run(time).wall_widths()["90"] for time in np.linspace(0, until, 21)[1:]]) / nominal


def ceramic():
    case = resting_ceramic()
    widths = ceramic_widths(case, case.end)
    yield Result("a ceramic at rest for 1 s: mean width of its 90° walls ÷ nominal", widths.mean(), 1, 0.25)
    yield Result("    greatest", widths.max())
    for frames in (1, 2, 7):
        simulation = case.simulation()
        for time in np.linspace(0, 0.4 * case.end, frames + 1)[1:]:
            simulation.run(time)
        yield Result(f"    the share of variant 1 after 0.4 s, with {frames} frames", simulation.fractions[0])


def sinh_ceramic(scale="208 kPa", **numerics):
    """That ceramic for 50 ms at 20 kV/cm, under a sinh law. 208 kPa is 4 kV/cm. Returns it, and its end."""
    changes = {"load.field": [0, "20 kV/cm"], "time.end": "50 ms"}
    case = resting_ceramic().replace(changes | {f"numerics.{key}": value for key, value in numerics.items()})
    force, speed = case.scales.parse(scale, "force"), case.scales.parse("1 um/s", "speed")
    simulation = case.simulation()
    simulation.set_kinetics(lambda f: speed * np.sinh(f / force))
    return simulation, case.end


def sinh():
    found = []
    for error in (0.005, 0.0025):
        simulation, end = sinh_ceramic(step_error=error)
        found.append([simulation.run(share * end).means()["electric_displacement"][1] for share in (0.1, 0.25, 1)])
        yield Result(f"a ceramic under a sinh law, with step_error = {error}: steps", simulation.counts["steps"])
    early, middle, last = np.divide(*found)
    yield Result("    D at the end, the first ÷ the second", last, 1, 0.02)
    yield Result("    at a tenth of the time", early)
    yield Result("    at a quarter", middle)


def stressed_crystal(cells=48, **tables):
    """Burcsu's experiment: a compatible 90° laminate under 1.78 MPa, in a field of 10 kV/cm at 0.05 Hz."""
    law = {"law": "sqrt-threshold", "mobility": "1e-9 m/(s*Pa)"}
    field = {"waveform": "triangle", "amplitude": [0, "10 kV/cm"], "frequency": "0.05 Hz"}
    tables |= {
        "grid": {"shape": [cells, cells], "spacing": f"{96 / cells} um"},
        "kinetics": {"180": law | {"threshold": "1 kV/cm"}, "90": law | {"threshold": "5 kPa"}},
        "initial": {"pattern": "flat-wall", "variants": [3, 1], "normal": [1, 1]},
        "load": {"stress": [0, "-1.78 MPa", 0], "field": field},
        "time": {"end": "20 s"},
    }
    return ferrokin.Case.from_dict(barium_titanate(None, f"{576 / cells} um", **tables))


def crystal():
    case = stressed_crystal()
    material, parse = case.simulation().material, case.scales.parse

    def rate(time, share):
        """Of the share of variant 3, between sharp walls. The field rises by 2 kV/cm a second."""
        load = {
            "field": [0, parse(f"{2 * time} kV/cm", "electric_field")],
            "stress": [0, parse("-1.78 MPa", "stress"), 0],
        }
        wall = solve_flat_wall(material, (3, 1), (1, 1), share=share[0], load=load)
        force = wall.force * case.scales.factor("force")
        return 2e-9 * math.copysign(math.sqrt(max(force**2 - 5e3**2, 0)), force) / (96e-6 / math.sqrt(2))

    exact = solve_ivp(rate, (0, 1), [0.5], max_step=0.005).y[0, -1] - 0.5
    for cells in (48, 96):
        gain = stressed_crystal(cells).simulation().run("1 s").fractions[2] - 0.5
        yield Result(f"a stressed crystal on {cells}², at 2 kV/cm: switched ÷ that of sharp walls", gain / exact)
    finer = case.replace({"numerics.step_error": 0.00125}).simulation().run("1 s").fractions[2] - 0.5
    yield Result("    on 48², with a quarter of step_error", finer / exact)
    needle = {"count": 1, "seed": 1, "threshold": "5 kPa", "radius": "8 um", "half_length": "24 um"}
    reversed_share = stressed_crystal(nucleation=needle).simulation().run("15 s").fractions[3]
    yield Result("    with a held needle: the share that has reversed at −10 kV/cm", reversed_share)


def forward_growth():
    """A 180° needle of 1 × 20 µm, in a box wide enough for its fields, while flat walls would cross ten cells."""
    tables = barium_titanate(
        "100 nm",
        "500 nm",
        grid={"shape": [768, 320], "spacing": "100 nm"},
        kinetics={"180": {"law": "linear", "mobility": "1e-9 m/(s*Pa)"}},
        initial={"pattern": "ellipse", "semi_axes": ["0.5 um", "10 um"], "variants": [3, 4]},
        load={"field": [0, "100 kV/cm"]},
        time={"end": f"{1e-6 / (1e-9 * 2 * 0.26 * 1e7)} s"},
    )
    case = ferrokin.Case.from_dict(tables)
    simulation = case.simulation()

    def half_axes():
        inside = simulation.phi[2] > 0.5
        return np.array([simulation.phi[2].sum(axis=0).max(), inside.sum(axis=1).max()]) / 2

    start = half_axes()
    simulation.run(case.end)
    sideways, forwards = half_axes() - start
    yield Result("a slender needle at 100 kV/cm: cells that its sides have crossed", sideways)
    yield Result("    that its tips have crossed", forwards)
    yield Result("    warnings", len(simulation.warnings))


CHECKS = [flat_walls, laminate_steps, ceramic, laminates, default_scheme, sinh, crystal, forward_growth]

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    chosen = [check for check in CHECKS if check.__name__ in sys.argv[1:] or not sys.argv[1:]]
    report(result for check in chosen for result in check())
