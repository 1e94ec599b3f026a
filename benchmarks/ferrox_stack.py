"""Charge against voltage of 5 nm of HZO on 4 nm of alumina, beside FerroX: python -m benchmarks.ferrox_stack [--fine]

The stack is that of the example `inputs_mfim_Noeb` of FerroX (P. Kumar, A. Nonaka, R. Jambunathan, G. Pahwa,
S. Salahuddin and Z. Yao, Computer Physics Communications, 108757, 2023), which solves the time-dependent
Ginzburg–Landau equation. This script does not run FerroX: its figures are quoted from a run of the version of February
2024. The wall's energy, width and mobility were worked out from that example's Landau coefficients. The film starts
with the four periods of stripes that FerroX forms in it.

The cells are 0.5 nm wide. With --fine they are half of that, as in the manual's table.
"""

import sys
from pathlib import Path

import numpy as np

import ferrokin

FERROX = {1: 0.0242, 2: 0.0489, 5: 0.1244}
"""The charge in C/m² at these voltages, while the voltage first rises."""
PEAK_VOLTS, RISE_NANOSECONDS = 5, 2


def stack(refinement: int) -> ferrokin.Simulation:
    case = ferrokin.read_case(Path(__file__).parent / "cases" / "stack.toml")
    shape = [64 * refinement, 1, 10 * refinement]
    return case.replace({"grid.shape": shape, "grid.spacing": f"{0.5 / refinement} nm"}).simulation()


def charge_at(simulation: ferrokin.Simulation, nanoseconds: float) -> float:
    simulation.run(f"{nanoseconds} ns")
    return float(np.squeeze(simulation.means()["charge"])) * simulation.scales.factor("charge")


def main(refinement: int) -> None:
    simulation = stack(refinement)
    for volts, theirs in FERROX.items():
        ours = charge_at(simulation, RISE_NANOSECONDS * volts / PEAK_VOLTS)
        print(f"rising, {volts} V: {ours:.4f} C/m², against FerroX's {theirs:.4f} ({ours / theirs - 1:+.1%})")
    for volts in (2, 1, 0):
        print(f"falling, {volts} V: {charge_at(simulation, RISE_NANOSECONDS * (2 - volts / PEAK_VOLTS)):.4f} C/m²")


if __name__ == "__main__":
    main(2 if "--fine" in sys.argv else 1)
