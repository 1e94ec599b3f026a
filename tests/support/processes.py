"""Small simulations with processes, whose results have closed forms, and the processes themselves."""

import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np

import ferrokin
from ferrokin.interfaces import Dimension, Process, Quantity

EXAMPLE = Path(__file__).parents[2] / "docs" / "example-plugin"
LENGTH = 16.0


def rest_pinning():
    """The example plugin's module with the process and its law."""
    sys.path.append(str(EXAMPLE))
    try:
        import ferrokin_example.rest_pinning
    finally:
        sys.path.remove(str(EXAMPLE))
    return ferrokin_example.rest_pinning


def plate(law="linear", field=0.1, shape=(64, 2), coupling="uniform", **parts):
    """Two flat 180° walls in a box 16 long. Each moves at V(2 E), so variant 3 gains V / 8 in unit time."""
    given = {
        "material": {"coupling": coupling},
        "walls": {"z": 0.01},
        "kinetics": {"180": law},
        "initial": {"pattern": "flat-wall", "share": 0.5},
        "load": {"field": [0, field]},
        "numerics": {"scheme": "thin-wall"},
        "backend": "cpu",
    }
    return ferrokin.Simulation(ferrokin.Grid(shape, 0.25), **given | parts)


def travel(simulation):
    """How far each wall of `plate` has moved."""
    return (simulation.fractions[2] - 0.5) * simulation.grid.lengths[0] / 2


def pinned_plate(**parts):
    """The force 0.2 meets a pinning that grows towards 0.4 in the time 4, so the walls stop after `PINNED_TRAVEL`."""
    example = rest_pinning()
    return plate(example.Pinned(1.0), pinning=example.RestPinning(0.4, 4.0), **parts)


PINNED_TRAVEL = 4.0 * (0.2 - 0.2 * math.log(2))
"""∫ (0.2 − 0.4 (1 − exp(−t/4))) dt, until that speed is zero."""


@dataclass
class Depolariser(Process):
    """Adds the field −factor × P. Under it, P relaxes towards E / factor at the rate factor / 2."""

    factor: Annotated[float, Dimension("electric_field/polarization")]

    quantities = (Quantity("added_field", "electric_field", components=("x", "y")),)

    def react(self, state):
        self.added_field = -self.factor * state.means()["polarization"]

    def controls(self, time, given):
        return {"field": given["field"] + self.added_field}


@dataclass
class Resistor(Process):
    """A resistor R A in series with a film: R A dQ/dt = V_source − V. Q = V / thickness − P, in the model's units."""

    resistance: float
    thickness: float

    quantities = (Quantity("source_voltage", "voltage"),)

    def begin(self, state):
        self.polarization = state.means()["polarization"][2]
        self.charge = -self.polarization

    def react(self, state):
        self.polarization = state.means()["polarization"][2]
        self.source_voltage = state.setup.drive.given(state.time)[0]

    def latest(self, state, end):
        return min(end, state.time + 0.05 * self.resistance / self.thickness)

    def advance(self, state, step):
        settled = self.source_voltage / self.thickness - self.polarization
        self.charge = settled + (self.charge - settled) * np.exp(-step * self.thickness / self.resistance)

    def controls(self, time, given):
        return {"voltage": (self.charge + self.polarization) * self.thickness}


def uneven_law(force, *, pinning, electric_field):
    return force * np.exp(-pinning - electric_field[0] ** 2)


def coupled(backend, **parts):
    """Curved walls in solved fields, with a process of each kind, and a law that reads an array and a field."""
    parts = {
        "initial": {"pattern": "ellipse", "variants": [3, 4], "semi_axes": [3.0, 4.0]},
        "walls": {"z": 0.05},
    } | parts
    pinning, feedback = rest_pinning().RestPinning(0.8, 2.0), Depolariser(0.1)
    return plate(
        uneven_law, 0.8, (44, 50), "electrostatic", backend=backend, pinning=pinning, feedback=feedback, **parts
    )


NUCLEI = {"rule": "growth", "sites": [[0.3, 6.0], [9.0, 0.2]], "variants": [3]}
COUPLED = {"walls": coupled, "nuclei": lambda backend: coupled(backend, nucleation=NUCLEI)}
