"""The `[circuit]` table: the process that sets a film's voltage from its source and its charge."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt

from ferrokin import InputError
from ferrokin.interfaces import Diagnostic, Dimension, Fault, Field, Process, Quantity, Setup, State, check_parameters
from ferrokin.units import quantity_text
from ferrokin_devices.conduction.limits import length_warnings
from ferrokin_devices.conduction.pace import Pace
from ferrokin_devices.conduction.stack import Stack
from ferrokin_devices.network import Network, Node
from ferrokin_devices.semiconductor import Semiconductor, Surface

_CURRENT = Field("total_current", "current", "voltage", "scalar", solved=False)
_QUANTITIES = (
    Quantity("source_voltage", "voltage"),
    Quantity("source_charge", "total_charge"),
    Quantity("source_current", rate_of="source_charge"),
)
_OF_SEMICONDUCTOR = (Quantity("surface_potential", "voltage"), Quantity("inversion"))
_JUST_BEFORE = 1e-9
"""The share of a step before its end at which the source is read, since the end itself may be a jump."""
_CLOCK = 1e-11
"""It is at least this share of the time, for a load takes times that are closer than that for one."""
_LEAST_JUMP = 1e-5
"""A source that changes by this share in that time has jumped."""
_LEAST_LAG = 2e-10
"""As a share of the time so far: the shortest RC that steps can follow."""
_NOTABLE_LAG = 0.005
"""To leave out an RC of this share of a pulse is worth a warning."""
_PROBE_TOLERANCE = 1e-3
"""That of the solve which finds the film's capacitance."""
_STALE_FRACTIONS, _STALE_PERMITTIVITY = 0.1, 0.05
"""It is found again once this share of the film has switched, or its mean permittivity has changed by this share."""
_WEAK_LEAK = 0.1
"""A resistor with this share of a conducting film's resistance takes too little of the voltage to upset a step."""


@dataclass
class Circuit(Process):
    """The source drives the film through a resistor, a capacitor and a semiconductor, each of which may be absent.

    A second capacitor and a leak lie across the film. The run starts at rest under a source of 0 V, with the film's own
    charge on the elements in series.

    Attributes:
        area: The area of the film's electrodes, such as `"400 um^2"`.
        resistance: In series, such as `"50 ohm"`.
        series_capacitance: Such as `"1 nF"`. None stands for a plain wire.
        parallel_capacitance: Across the film, such as `"2 pF"`.
        leakage: The resistance across the film. None stands for no leak.
        semiconductor: Under the film's bottom face.

    Examples:
        >>> circuit = Circuit(area="400 um^2", resistance="50 ohm", leakage="1 Gohm")
    """

    area: Annotated[float, Dimension("area"), Gt(0)]
    resistance: Annotated[float, Dimension("resistance"), Ge(0)] = 0.0
    series_capacitance: Annotated[float, Dimension("capacitance"), Gt(0)] | None = None
    parallel_capacitance: Annotated[float, Dimension("capacitance"), Ge(0)] = 0.0
    leakage: Annotated[float, Dimension("resistance"), Gt(0)] | None = None
    semiconductor: Semiconductor | None = None

    needs_table = "film"
    load_fields = (_CURRENT,)

    def __post_init__(self) -> None:
        check_parameters(self)

    @property
    def quantities(self) -> tuple[Quantity, ...]:  # type: ignore[override]
        if self.semiconductor is None:
            return _QUANTITIES
        return *_QUANTITIES, *_OF_SEMICONDUCTOR

    @property
    def uses_temperature(self) -> bool:
        return self.semiconductor is not None

    def prepare(self, setup: Setup) -> "Circuit":
        faults = list(self._faults(setup))
        if faults:
            raise InputError(*faults)
        surface = None
        if self.semiconductor is not None and setup.scales is not None:
            surface = Surface.of(self.semiconductor, setup.medium.temperature, setup.scales)
        self._network = Network(
            resistance=self.resistance * self.area,
            elastance=self.area / (self.series_capacitance or np.inf),
            conductance=1 / (self.area * (self.leakage or np.inf)),
            surface=surface,
        )
        self._drive = setup.drive
        controls = setup.drive.controls
        assert controls is not None and controls.matrix is not None
        spans = controls.spans
        self._by_current = _CURRENT.name in spans
        self._control = spans.get(_CURRENT.name, spans["voltage"]).start
        # The load of one volt, and each variant's permittivity along it.
        self._volt = controls.matrix[:, spans["voltage"].start]
        moduli = setup.medium.without_inert.moduli
        self._permittivities = np.einsum("gvij,i,j->v", moduli, self._volt, self._volt).tolist()
        self._allow_for_conduction(setup)
        return self

    def _allow_for_conduction(self, setup: Setup) -> None:
        """The network takes in a film that conducts by layers. The leakage of any other is followed step by step."""
        network, conductivity = self._network, setup.medium.conductivity
        self._stack, self._longest = Stack.of(setup), math.inf
        if self._stack is not None:
            self._network = replace(network, conductance=network.conductance + self._stack.conductance)
        elif conductivity is not None:
            leak = network.resistance * conductivity.max() / setup.sample.sides(setup.grid)[2]
            if self._by_current or network.elastance or network.surface is not None or leak > _WEAK_LEAK:
                self._longest = Pace.of(setup).relaxation

    def review_length(self, setup: Setup, duration: float) -> Iterator[Diagnostic]:
        if self._longest < math.inf:
            yield from length_warnings(setup, replace(Pace.of(setup), longest=self._longest), duration)

    def _faults(self, setup: Setup) -> Iterator[Fault]:
        film = setup.sample.facts()
        if film is None or film["tip"] is not None or None in (film["top_layer"], film["bottom_layer"]):
            yield Fault((), "needs a whole electrode on each face of the film, so neither can be open or a tip.")
        if self.semiconductor is not None and setup.scales is None:
            yield Fault("semiconductor", "needs a case with units, for its constants are in SI.")
        if isinstance(setup.load, Mapping) and "current" in setup.load and len(setup.load) > 1:
            yield Fault("load.current", "takes the place of the voltage, so [load] can have no other key.")
        for name, other in setup.tables.items():
            sets_load = isinstance(other, Process) and type(other).controls is not Process.controls
            if sets_load and (not isinstance(other, Circuit) or other != self):
                yield Fault((), f"sets the film's voltage, so '{name}' cannot set the load too.")

    def describe(self, setup: Setup) -> dict[str, list[tuple[str, str]]]:
        """Its section of `ferrokin describe`."""
        values = [
            ("area", self.area, "area"),
            ("resistance", self.resistance, "resistance"),
            ("in series", self.series_capacitance, "capacitance"),
            ("in parallel", self.parallel_capacitance, "capacitance"),
            ("leakage", self.leakage, "resistance"),
        ]
        if self.semiconductor is not None and setup.scales is not None:
            threshold = Surface.of(self.semiconductor, setup.medium.temperature, setup.scales).threshold
            values.append(("surface potential at inversion", threshold, "voltage"))
        rows = [(label, quantity_text(value, name, setup.scales, 4)) for label, value, name in values if value]
        return {"Circuit": rows}

    def _source(self, time: float) -> float:
        """The source's voltage, or its current on a unit area."""
        value = float(self._drive.given(time)[self._control])
        if self._by_current:
            return value / self.area
        return value

    def _source_before(self, time: float) -> float:
        """The source at the end of a step to this time, but before any jump there."""
        return self._source(max(time - max(_JUST_BEFORE * (time - self._time), _CLOCK * time), self._time))

    @property
    def _capacitance(self) -> float:
        return self._film_capacitance + self.parallel_capacitance / self.area

    @property
    def _lag(self) -> float:
        """RC."""
        return self._network.resistance / (1 / self._capacitance + self._network.elastance)

    @property
    def _node(self) -> Node:
        return Node(*self._state)

    def _after(self, step: float, source: float) -> Node:
        """The state after a step that ends at this value of the source."""
        if step <= 0:
            return self._node
        evolve = self._network.under_current if self._by_current else self._network.under_voltage
        capacitance, switching = self._capacitance, self._switching
        if self._stack is not None:
            # The network has these two parts of the last step's current itself, and knows how they follow the voltage.
            added = self._stack.added_capacitance(self._film_capacitance, step)
            capacitance += added
            switching -= added * self._voltage_rate + self._stack.conductance * self._mean_voltage
        return evolve(self._node, capacitance, switching, step, (self._last_source, source))

    def _delays_jumps(self, time: float) -> bool:
        return self._by_current or self._lag > _LEAST_LAG * time

    def _across_jump(self, node: Node, time: float, before: float, after: float) -> Node:
        """A source of voltage moves charge in no time if there is no resistor, or the clock cannot resolve its lag."""
        if self._delays_jumps(time) or not _jumps(before, after):
            return node
        return self._network.settled(node, self._capacitance, after)

    def _move_to(self, node: Node) -> None:
        """Take this state. The film's charge follows its voltage at once."""
        self._film_charge += self._film_capacitance * (node.voltage - self._node.voltage)
        self._state = list(node)

    def _measure_capacitance(self, state: State, fractions: np.ndarray) -> None:
        response = state.frozen_response(self._volt, _PROBE_TOLERANCE)
        self._film_capacitance = float(state.setup.sample.measure(self._volt, response)["charge"][0])
        self._probed_fractions = fractions.tolist()

    def _capacitance_is_stale(self, fractions: np.ndarray) -> bool:
        change, whole = fractions - self._probed_fractions, np.dot(self._permittivities, fractions)
        switched = np.abs(change).sum() / 2
        return bool(switched > _STALE_FRACTIONS or abs(change @ self._permittivities) > _STALE_PERMITTIVITY * whole)

    def begin(self, state: State) -> None:
        means = state.means()
        self._measure_capacitance(state, means["fraction"])
        self._film_charge = float(means["charge"][0] - self._film_capacitance * means["voltage"][0])
        self._state = list(self._network.holding(0.0, self._film_charge))
        self._move_to(self._network.settled(self._node, self._capacitance, 0.0))
        self._first_charge = self._node.charge
        self._time, self._last_source, self._switching = state.time, 0.0, 0.0
        self._sudden_charge = 0.0
        # Of the film in the last step.
        self._voltage_rate = self._mean_voltage = 0.0
        self._dropped_at: float | None = None
        self._pulse_was_cut = False

    def controls(self, time: float, given: Mapping[str, np.ndarray]) -> dict[str, float]:
        """The domains are taken to go on switching as in the last step."""
        before = self._source_before(time)
        node = self._after(time - self._time, before)
        if time > self._time and not self._delays_jumps(time):
            node = self._across_jump(node, time, before, self._source(time))
        return {"voltage": node.voltage}

    def charge_stiffness(self, step: float) -> float:
        """Within half a step, the resistor takes a voltage from the film as a capacitor of Δt/2r would."""
        network = self._network
        if self._by_current or network.surface is not None:
            return 1.0
        return min(self._film_capacitance * (network.elastance + 2 * network.resistance / step), 1.0)

    def latest(self, state: State, end: float) -> float:
        """Any step is exact but for the domains, and the loop limits how far those may move the voltage."""
        return min(end, state.time + self._longest)

    def advance(self, state: State, step: float) -> None:
        """Take the step again, with the charge that has really switched."""
        means = state.means()
        dielectric = self._film_capacitance * (float(means["voltage"][0]) - self._node.voltage)
        switched = float(means["charge"][0]) - self._film_charge - dielectric
        self._film_charge += switched
        source = self._source_before(state.time)
        self._sudden_charge = 0.0
        if not state.redrawn:
            self._switching = switched / step
        elif self.resistance or self._by_current:
            self._pass_by(switched - self._switching * step)
        else:
            # With no resistor, the source gives new domains their charge at once.
            expected = self._after(step, source).charge
            self._switching = switched / step
            self._sudden_charge = self.area * (self._after(step, source).charge - expected)
        if self._stack is None:
            self._move_to(self._after(step, source))
        else:
            self._advance_conducting(self._stack, float(means["voltage"][0]), step, source)
        self._time, self._last_source = state.time, source
        if self._capacitance_is_stale(means["fraction"]):
            self._measure_capacitance(state, means["fraction"])
        self._set_outputs()

    @property
    def jumped(self) -> dict[str, float]:
        """The charge that the source gave in the last step to domains that appeared in no time."""
        return {"source_charge": self._sudden_charge}

    def _advance_conducting(self, stack: Stack, voltage: float, step: float, source: float) -> None:
        """The same for a film that conducts, and that has ended the step under this voltage."""
        before = self._node.voltage
        self._voltage_rate, self._mean_voltage = (voltage - before) / step, (voltage + before) / 2
        self._move_to(self._after(step, source))
        # The layers take up this charge in the next step.
        self._film_charge += stack.added_capacitance(self._film_capacitance, step) * (self._node.voltage - voltage)

    def _pass_by(self, charge: float) -> None:
        """Give the film the charge of domains that have appeared in no time, and do not count it as the source's.

        No current could carry it. It would throw the voltage back, so that they vanished and appeared again for ever.
        """
        self._state = list(self._network.holding(self._node.voltage, self._node.charge + charge))
        self._first_charge += charge

    def react(self, state: State) -> None:
        source = self._source(state.time)
        if not self._by_current and _jumps(self._last_source, source):
            self._pulse_was_cut |= self._pulse_is_cut(state.time)
            self._dropped_at = state.time if 0 < self._lag <= _LEAST_LAG * state.time else None
        self._move_to(self._across_jump(self._node, state.time, self._last_source, source))
        self._last_source = source
        self._set_outputs()

    def _pulse_is_cut(self, time: float) -> bool:
        """Whether the resistor was left out at the last jump, although its lag matters in the time since."""
        return self._dropped_at is not None and 0 < time - self._dropped_at < self._lag / _NOTABLE_LAG

    def warnings(self, state: State, ended: bool) -> Iterator[Diagnostic]:
        if self._pulse_was_cut or (ended and self._pulse_is_cut(state.time)):
            lag = quantity_text(self._lag, "time", state.setup.scales, 3)
            text = (
                f"a pulse came so late that the clock could not resolve the circuit's RC of {lag}, so its edges "
                "reached the film at once, and it switched too much. Start a new run from the last frame before the "
                "pulse, or put the rest in ageing.age."
            )
            yield Diagnostic("unresolved-lag", text, "circuit.resistance")

    def _set_outputs(self) -> None:
        node, surface = self._node, self._network.surface
        self.source_voltage = self._last_source
        if self._by_current:
            self.source_voltage = self._network.source_voltage(node, self._last_source)
        self.source_charge = self.area * (node.charge - self._first_charge)
        if surface is not None:
            self.surface_potential = node.potential
            self.inversion = node.potential / surface.threshold


def _jumps(before: float, after: float) -> bool:
    return abs(after - before) > _LEAST_JUMP * max(abs(before), abs(after))
