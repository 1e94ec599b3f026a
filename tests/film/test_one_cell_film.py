"""One cell of the mixture behind dead layers is a plate capacitor, at any thickness."""

import numpy as np
import pytest

from ferrokin import Simulation
from ferrokin.interfaces import Process
from support.films import EPSILON_0


class Probe(Process):
    """Keeps the change of D_z for a unit change of the voltage."""

    def react(self, state):
        unit_voltage = state.setup.sample.controls(state.setup.medium).matrix[:, 0]
        self.slope = state.frozen_response(unit_voltage, 1e-9)["electric_displacement"][2]

    def latest(self, state, end):
        return end


@pytest.mark.parametrize("backend", ["numpy", pytest.param("cpu", marks=pytest.mark.slow)])
@pytest.mark.parametrize("thickness", [2e-9, 3e-7])
def test_its_charge_and_capacitance_are_those_of_the_layers_in_series(backend, thickness):
    """Q = C (V − P H/ε), with 1/C = H/ε + Σ t/ε_d."""
    simulation = Simulation(
        {"shape": [1, 1, 1], "spacing": "10 nm"},
        material={"name": "HZO", "coupling": "electrostatic"},
        film={
            "thickness": f"{thickness} m",
            "top": {"layer": "1 nm", "permittivity": 9.0},
            "bottom": {"layer": "2 nm", "permittivity": 25.0},
        },
        walls={"domain_size": "10 nm"},
        kinetics={"law": "linear", "mobility": "1e-9 m/(s*Pa)"},
        initial=np.reshape([0.8, 0.2], (2, 1, 1, 1)),
        load={"voltage": "1.5 V"},
        backend=backend,
        probe=Probe(),
    )
    means, factor = simulation.means(), simulation.scales.factor
    capacitance = EPSILON_0 / (thickness / 45 + 1e-9 / 9 + 2e-9 / 25)
    charge = capacitance * (1.5 - 0.6 * 0.195 * thickness / (45 * EPSILON_0))
    assert means["voltage"][0] * factor("voltage") == pytest.approx(1.5)
    assert means["charge"][0] * factor("charge") == pytest.approx(charge, rel=1e-4)
    slope = simulation.processes["probe"].slope * factor("charge") / factor("voltage")
    assert -slope == pytest.approx(capacitance, rel=1e-4)
