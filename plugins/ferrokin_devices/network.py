"""The equations of the circuit, for a unit area of film, and their exact solution over a step. All is dimensionless.

    source = V + r dq/dt + s q + ψ(q)        dq/dt = C dV/dt + p + V/ρ

V is the voltage of the film, and q the charge that has come through the elements in series with it. C is the
capacitance of the film, with no wall moving, and of what is in parallel.
p is the current with which the domains switch.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ferrokin_devices.semiconductor import Surface

_LEAST_LAG = 1e-8
"""The resistor is taken to delay the voltage by at least this share of a step. Round-off would swamp a briefer lag."""
_LEAST_SECANT = 1e-3
"""As a share of the thermal voltage: the least change of ψ over which its slope is taken."""


class Node(NamedTuple):
    """The state of the circuit: V, q and ψ."""

    voltage: float
    charge: float
    potential: float = 0.0


@dataclass(frozen=True)
class Network:
    """The elements around a unit area of film.

    Attributes:
        resistance: r, in series.
        elastance: s, the inverse of the capacitance in series. It is 0 if there is none.
        conductance: 1/ρ, in parallel.
        surface: The semiconductor in series, if there is one.
    """

    resistance: float
    elastance: float
    conductance: float
    surface: Surface | None

    def holding(self, voltage: float, charge: float) -> Node:
        """The state with this V and q."""
        if self.surface is None:
            return Node(voltage, charge)
        return Node(voltage, charge, self.surface.potential(charge))

    def source_voltage(self, node: Node, current: float) -> float:
        return node.voltage + self.resistance * current + self.elastance * node.charge + node.potential

    def settled(self, node: Node, capacitance: float, source: float) -> Node:
        """The state once the charge has spread under this source, with nothing switched or leaked meanwhile."""
        instant = replace(self, resistance=0.0, conductance=0.0)
        return instant.under_voltage(node, capacitance, 0.0, 1.0, (source, source))

    def under_current(
        self, node: Node, capacitance: float, switching: float, step: float, currents: tuple[float, float]
    ) -> Node:
        """The state after a step in which the source's current goes evenly between these two values."""
        first, last = currents
        constant, ramp = _weights(-self.conductance / capacitance * step)
        spare = first - switching - self.conductance * node.voltage
        voltage = node.voltage + step * (constant * spare + ramp * (last - first)) / capacitance
        return self.holding(voltage, node.charge + step * (first + last) / 2)

    def under_voltage(
        self, node: Node, capacitance: float, switching: float, step: float, sources: tuple[float, float]
    ) -> Node:
        """The same for a source of voltage. A semiconductor is taken for the capacitor that is right at both ends."""
        surface = self.surface
        if surface is None:
            return self._linear_step(node, capacitance, switching, step, sources, self.elastance)
        from scipy.optimize import brentq

        def reached(potential: float) -> Node:
            rise = potential - node.potential
            rise = math.copysign(max(abs(rise), _LEAST_SECANT * surface.thermal_voltage), rise)
            slope = rise / (surface.charge(node.potential + rise) - surface.charge(node.potential))
            return self._linear_step(node, capacitance, switching, step, sources, self.elastance + slope)

        def excess(potential: float) -> float:
            return math.asinh(surface.charge(potential) / unit) - math.asinh(reached(potential).charge / unit)

        # The charge grows exponentially with ψ, so its logarithm is far easier to search.
        unit = abs(surface.charge(surface.threshold))
        potential = brentq(excess, -surface.reach, surface.reach, xtol=1e-13 * surface.reach)
        return reached(potential)._replace(potential=potential)

    def _linear_step(
        self,
        node: Node,
        capacitance: float,
        switching: float,
        step: float,
        sources: tuple[float, float],
        elastance: float,
    ) -> Node:
        """y = (V, q) obeys dy/dt = A y + F(t), so it changes by Δt [φ₁(A Δt) dy/dt + φ₂(A Δt) ΔF].

        A function of the 2 × 2 matrix A is the straight line through its values at the two eigenvalues, which are real.
        """
        first, last = sources
        resistance = max(self.resistance, _LEAST_LAG * step * (1 / capacitance + elastance))
        charging, leaking, series = (
            1 / (resistance * capacitance),
            self.conductance / capacitance,
            elastance / resistance,
        )
        gap = math.sqrt((charging + leaking - series) ** 2 + 4 * charging * series)
        fast = -(charging + leaking + series + gap) / 2
        slow = leaking * series / fast

        current = (first - self.source_voltage(node, 0.0)) / resistance
        rates = (current - switching) / capacitance - leaking * node.voltage, current
        rises = charging * (last - first), (last - first) / resistance
        voltage, charge = node.voltage, node.charge
        for (of_voltage, of_charge), at_fast, at_slow in zip(
            (rates, rises), _weights(fast * step), _weights(slow * step), strict=True
        ):
            slope = (at_slow - at_fast) / gap
            shifted_voltage = -(charging + leaking + fast) * of_voltage - charging * elastance * of_charge
            shifted_charge = -of_voltage / resistance - (series + fast) * of_charge
            voltage += step * (at_fast * of_voltage + slope * shifted_voltage)
            charge += step * (at_fast * of_charge + slope * shifted_charge)
        return Node(voltage, charge)


def _weights(exponent: float) -> tuple[float, float]:
    """φ₁(x) = (eˣ − 1)/x and φ₂(x) = (φ₁ − 1)/x, by which a step weights a constant source and a ramp."""
    if abs(exponent) < 1e-3:
        ramp = 1 / 2 + exponent * (1 / 6 + exponent * (1 / 24 + exponent / 120))
        return 1 + exponent * ramp, ramp
    constant = math.expm1(exponent) / exponent
    return constant, (constant - 1) / exponent
