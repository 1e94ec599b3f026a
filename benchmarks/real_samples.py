"""The figures and picture of an example: python -m benchmarks.real_samples hexagons|plane|ceramic [PICTURE]

`plane` needs the example plugin: pip install ./docs/example-plugin
"""

import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.integrate import cumulative_trapezoid

import ferrokin
from ferrokin.loops import summarise
from ferrokin_lab.cli.catalog import examples

PLANE_CASE = Path(__file__).parents[1] / "docs" / "example-plugin" / "pinning-plane.toml"
BLUE, ORANGE = "#0072B2", "#D55E00"
CELL = 0.5
"""Of the first two examples, in µm."""
PLAIN_SPEED = 100 * math.exp(-4 / 2)
"""Of their law at their field, in µm/ms."""


def read(path):
    return ferrokin.read_case(path).replace({"backend.threads": 1})


def wulff_radii(travel):
    """From 0° to 360°: a disc of radius 3 µm, once a wall of the mean speed has moved so far. Curvature is left out."""
    angles = np.linspace(0, 2 * np.pi, 1440, endpoint=False)
    reach = 3 + travel * (1 + 0.15 * np.cos(6 * angles))
    cosines = np.cos(angles[:, None] - angles)
    return np.min(reach / np.maximum(cosines, 1e-9), axis=1)


def hexagons():
    case = read(examples()["hexagonal-domains"])
    frames = [frame.phi[0, :, :, 0] for frame in case.simulation().frames(case.end, case.frames)]

    # The domain at (20 µm, 60 µm) meets no other.
    alone = frames[-1][:80, 86:]
    radii = wulff_radii(0.9 * PLAIN_SPEED)
    print(f"side to side {alone[39:41].mean(axis=0).sum() * CELL:.2f} µm, exact {2 * radii.min():.2f}")
    print(f"corner to corner {alone[:, 33:35].mean(axis=1).sum() * CELL:.2f} µm, exact {2 * radii.max():.2f}")
    print(f"area {alone.sum() * CELL**2:.1f} µm², exact {np.pi * np.mean(radii**2):.1f}")

    figure = Figure((3.8, 3.6), layout="constrained")
    axes = figure.subplots()
    centres = (np.arange(len(frames[0])) + 0.5) * CELL
    axes.contourf(centres, centres, frames[-1].T, [0.5, 2], colors=BLUE, alpha=0.15)
    for phi in frames[1:]:
        axes.contour(centres, centres, phi.T, [0.5], colors=BLUE, linewidths=1)
    axes.set(xlabel="x (µm)", ylabel="y (µm)", aspect="equal")
    return figure


def plane():
    case = read(PLANE_CASE)
    frames = case.simulation().frames(case.end, case.frames)
    places = np.array([frame.phi[2, :100, 0].sum() * CELL for frame in frames])
    times = np.linspace(0, 3, case.frames + 1)

    x = np.linspace(10, places[-1], 2000)
    activation_field = 4 + 3 * np.exp(-(((x - 25) / 4) ** 2))
    exact = cumulative_trapezoid(np.exp(activation_field / 2) / 100, x, initial=0)
    print(f"the wall reaches {places[-1]:.2f} µm at 3 ms; ∫dx/V is {exact[-1]:.3f} ms")

    figure = Figure((4.6, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.axhspan(21, 29, color="0.92", label="the plane ± its half width")
    axes.plot(exact, x, color=ORANGE, label="t = ∫dx/V")
    axes.plot(times[1:], places[1:], "o", color=BLUE, markersize=3, label="the right wall")
    axes.set(xlabel="time (ms)", ylabel="x (µm)")
    axes.legend(frameon=False, loc="lower right")
    return figure


def ceramic():
    case = read(examples()["real-ceramic"])
    simulation = case.simulation()
    widths = []

    def note_width(simulation):
        if simulation.counts["steps"] % 100 == 0:
            # A case with units takes 2 × width / π as its unit of length.
            widths.append(simulation.wall_widths()["180"] / (math.pi / 2))

    simulation.observers.append(note_width)
    figure = Figure((9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    with tempfile.TemporaryDirectory() as folder:
        run = ferrokin.record(simulation, folder, case.end, case.frames, pictures=False, scales=case.scales)
        print(*summarise(run), sep="\n")
        half_switched = np.argmin([abs(run.phi(frame)[2].mean() - 0.5) for frame in range(len(run.times))])
        run.plot(int(half_switched), ax=left)
        right.plot(run.history["electric_field_y"] / 1e5, run.history["polarization_y"], color=BLUE)
    right.set(xlabel="electric field (kV/cm)", ylabel="polarisation (C/m²)")
    print(f"{simulation.counts['steps']} steps, {time.process_time():.0f} s of CPU time")
    print(f"180° walls' width ÷ nominal: median {np.nanmedian(widths):.2f}, greatest {np.nanmax(widths):.2f}")
    return figure


EXAMPLES = {"hexagons": hexagons, "plane": plane, "ceramic": ceramic}


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in EXAMPLES:
        sys.exit(__doc__)
    figure = EXAMPLES[sys.argv[1]]()
    if len(sys.argv) > 2:
        figure.savefig(sys.argv[2], dpi=100)


if __name__ == "__main__":
    main()
