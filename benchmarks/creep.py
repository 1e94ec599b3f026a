"""A wall's speed through disorder against its force: python -m benchmarks.creep [PICTURE]

The example `creep` runs at five fields, each until its walls have moved 140 nm on average. The mean speed is the area
swept in unit time, over the length of the straight walls. The speeds belong to one seed.
"""

import math
import sys
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

import ferrokin
from ferrokin_lab.cli.catalog import examples

CASE = ferrokin.read_case(examples()["creep"])
FIELDS = (50, 70, 100, 150, 250)
"""In kV/cm."""

# The example's constants, written apart from the product.
FIELD, ACTIVATION = 100, 400
"""In kV/cm."""
SPEED = 1.0
"""In m/s."""
SIDE = 512e-9
"""Of the box along x, in metres."""
FORCE_OF_A_FIELD = 0.052
"""2 p₀, in MPa for each kV/cm."""

TRAVEL = 140e-9
"""How far the walls move at each field, in metres. All fields then sample the same part of the landscape."""
LOOKS = 8
BLUE, ORANGE = "#0072B2", "#D55E00"


@dataclass
class Creep:
    """The walls' mean travel in metres and speed in m/s, their greatest width ÷ the nominal one, and φ at each look."""

    travel: float
    speed: float
    width: float
    shapes: list[np.ndarray]


def clean_speed(field):
    return SPEED * np.exp(-ACTIVATION / field)


def travel_of(simulation, start):
    """The area swept ÷ the length of the two walls when straight, in metres."""
    return (simulation.fractions[4] - start) * SIDE / 2


def creep(field):
    """Run the example at this field until its walls have moved by TRAVEL."""
    case = CASE.replace({"load.field": [0, 0, f"{field} kV/cm"], "backend.threads": 1})
    simulation = case.simulation()
    start = simulation.fractions[4]
    widths, shapes = [], []
    for goal in np.linspace(0, TRAVEL, LOOKS + 1):
        while travel_of(simulation, start) < goal:
            simulation.step()
        widths.append(simulation.wall_widths()["180"])
        shapes.append(simulation.phi[4, :, :, 0].copy())
    travel = travel_of(simulation, start)
    seconds = simulation.time * case.scales.factor("time")
    # A case with units takes 2 × width / π as its unit of length.
    return Creep(travel, travel / seconds, max(widths) / (math.pi / 2), shapes)


def halved_travel(field, seconds):
    """The walls' travel in this time, on cells of half the size and with walls of half the width."""
    changes = {"grid.shape": [256, 192, 1], "grid.spacing": "2 nm", "walls.width": "12 nm", "backend.threads": 1}
    case = CASE.replace({"load.field": [0, 0, f"{field} kV/cm"], **changes})
    simulation = case.simulation()
    start = simulation.fractions[4]
    simulation.run(f"{seconds} s")
    return travel_of(simulation, start)


def draw(runs, path):
    figure = Figure((9, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    shapes = runs[FIELD].shapes
    columns, rows = shapes[0].shape
    x, y = (np.arange(columns) + 0.5) * 4, (np.arange(rows) + 0.5) * 4
    for shape in shapes:
        # The stripe starts at the origin. Bring it to the middle of the picture.
        centred = np.roll(shape, round(0.45 * columns), axis=0)
        left.contour(x, y, centred.T, [0.5], colors=BLUE, linewidths=1)
    left.set(xlabel="x (nm)", ylabel="y (nm)", aspect="equal", title=f"the walls at {FIELD} kV/cm, moving apart")

    fields = np.linspace(min(FIELDS), max(FIELDS), 200)
    right.semilogy(fields * FORCE_OF_A_FIELD, clean_speed(fields), color=ORANGE, label="the law without disorder")
    forces = np.array(FIELDS) * FORCE_OF_A_FIELD
    right.semilogy(forces, [runs[field].speed for field in FIELDS], "o", color=BLUE, label="through disorder")
    right.set(xlabel="force 2 p₀ E (MPa)", ylabel="mean speed (m/s)")
    right.legend(frameon=False)
    figure.savefig(path, dpi=100)


def main():
    runs = {}
    for field in FIELDS:
        run = runs[field] = creep(field)
        print(
            f"{field:4} kV/cm  {field * FORCE_OF_A_FIELD:5.2f} MPa  speed {run.speed:.3e} m/s  "
            f"÷ the law's {run.speed / clean_speed(field):.3f}  greatest width ÷ nominal {run.width:.3f}",
            flush=True,
        )
    if len(sys.argv) > 1:
        draw(runs, sys.argv[1])
    coarse = runs[FIELD]
    ratio = halved_travel(FIELD, coarse.travel / coarse.speed) / coarse.travel
    print(f"area swept at {FIELD} kV/cm with half the spacing and half the width ÷ the example's: {ratio:.3f}")


if __name__ == "__main__":
    main()
