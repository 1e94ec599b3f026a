"""The laminate at default settings against a much finer run: python -m benchmarks.laminate_reference

The reference has a quarter of a plain step, and solves the fields tightly at each. It takes about 20 minutes.
"""

import numpy as np

import ferrokin
from ferrokin_lab.cli.catalog import find_case

if __name__ == "__main__":
    case = ferrokin.read_case(find_case("laminate"))
    usual = case.simulation()
    start = usual.phi
    for _ in usual.frames(case.end, case.frames):
        pass
    plain = case.replace({"numerics.stages": 1}).simulation().run(case.end)
    step = case.end / plain.counts["steps"] / 4
    fine = case.replace({"time.step": step, "numerics.field_error": 0.0}).simulation().run(case.end)
    for name, simulation in (("default", usual), ("reference", fine)):
        print(f"{name:10}{np.round(simulation.fractions, 5)}  {simulation.counts}")
    gap = np.abs(usual.fractions - fine.fractions).max()
    misplaced = np.abs(usual.phi - fine.phi).sum() / np.abs(fine.phi - start).sum()
    print(f"Fractions differ by {gap:.5f} (target 0.002); {misplaced:.2%} of the switched volume is misplaced.")
    raise SystemExit(not gap <= 0.002)
