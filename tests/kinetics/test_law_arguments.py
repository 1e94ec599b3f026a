"""Laws that ask for the time, a field or an array get the right one, and the step follows them."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

import ferrokin
from ferrokin import InputError, Process, Quantity, RunError
from ferrokin_kinetics import Disorder, Modified
from support.cases import register
from support.codes import codes, codes_at_start
from support.processes import plate, travel

BACKENDS = [pytest.param("numpy", marks=pytest.mark.slow), "cpu"]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("scheme", "z"), [("thin-wall", 0.01), ("corrected", 0.7)])
@pytest.mark.parametrize(
    ("mobility", "integral"),
    [
        (lambda time: time / 4, 8.0),
        (lambda time: 10.0 * (5 < time < 5.5), 5.0),
        (lambda time: 1 + math.sin(time), 9.1455),
    ],
    ids=["ramp", "pulse", "sine"],
)
@pytest.mark.slow
def test_travel_is_the_integral_of_a_law_of_time(backend, scheme, z, mobility, integral):
    def law(force, *, time):
        return mobility(time) * force

    simulation = plate(law, backend=backend, walls={"z": z}, numerics={"scheme": scheme}, shape=(64, 1))
    assert travel(simulation.run(8.0)) == pytest.approx(0.2 * integral, rel=0.015)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_law_follows_a_field_that_puts_no_force_on_its_wall(backend):
    def law(force, stress=None):
        return force * stress[2]

    shear = {"waveform": "step", "amplitude": [0, 0, 2.0], "rise": 8.0}
    simulation = plate(law, backend=backend, load={"field": [0, 0.1], "stress": shear}, shape=(64, 1))
    assert travel(simulation.run(8.0)) == pytest.approx(0.2 * 8, rel=0.015)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_solved_field_is_read_at_the_middle_of_the_wall(backend):
    seen = []

    def law(force, *, position, electric_field):
        seen.append((position, electric_field))
        return force

    start = {"pattern": "ellipse", "variants": [3, 4], "semi_axes": [3.0, 2.0]}
    simulation = plate(law, shape=(40, 36), coupling="electrostatic", initial=start, backend=backend)
    seen.clear()
    simulation.wall_pairs()
    position, found = max(seen, key=lambda call: call[0].size)
    cells = simulation.field("electric_field")
    expected = [map_coordinates(each, position / 0.25 - 0.5, order=1, mode="grid-wrap") for each in cells]
    assert np.ptp(found[0]) > 0.05
    np.testing.assert_allclose(found, expected, atol=1e-6)


class Slope(Process):
    quantities = (Quantity("ease", per_cell=True, typical=1.0),)

    def begin(self, state):
        self.ease = np.broadcast_to(1 + state.block.coordinates()[0] / 4, state.block.shape).copy()


@pytest.mark.parametrize("wrap", [lambda law: law, lambda law: Modified(law, Disorder(spread=0.0, length=2.0))])
def test_an_array_is_read_where_the_wall_is(wrap):
    def law(force, *, ease):
        return force * ease

    start = {"pattern": "ellipse", "variants": [3, 4], "semi_axes": [2.0, 1000.0]}
    phi = plate(wrap(law), slope=Slope(), initial=start, shape=(64, 1)).run(3.0).phi[:, :, 0]
    inner = 2 + int(phi[3, 32] > 0.5)
    # Each wall obeys dx/dt = ±0.2 (1 + x/4), from x = 6 and x = 10.
    growth = math.exp(0.15 * (1, -1)[inner - 2])
    assert phi[inner, 32:].sum() / 4 + 8 == pytest.approx(14 * growth - 4, abs=0.03)
    assert 8 - phi[inner, :32].sum() / 4 == pytest.approx(10 / growth - 4, abs=0.03)


def test_an_unknown_argument_is_refused_with_those_that_exist():
    with pytest.raises(InputError, match=r"`eas`.*Did you mean 'ease'.*ease, electric_field, normal, .*time"):
        plate(lambda force, *, eas: force, slope=Slope())


def test_a_law_that_stops_dissipating_stops_the_run():
    with pytest.raises(RunError, match="does not dissipate"):
        plate(lambda force, *, time: force * (1 - time)).run(2.0)


def test_nuclei_obey_a_law_of_time():
    case = ferrokin.read_case("plate").replace(
        {"nucleation.count": 1, "nucleation.radius": 0, "grid.shape": [40, 40, 1]}
    )
    end, speed = case.scales.parse("10 ms", "time"), case.scales.parse("0.4 mm/s", "speed")

    def law(force, *, time):
        return np.tanh(force * 1e6) * 2 * speed * time / end

    with pytest.warns(ferrokin.FerrokinWarning):
        simulation = case.replace({"kinetics.180": law, "load": {"field": [0, 0, "3 kV/cm"]}}).simulation().run(end)
    # The nucleus has grown by 4 µm, in a plate of 20 µm.
    assert simulation.fractions[4] == pytest.approx(math.pi * 4**2 / 20**2, rel=0.01)


class Ageing(Process):
    """One age for the whole box, which rises towards 1 in the time 2."""

    quantities = (Quantity("age"),)
    age = 0.0

    def latest(self, state, end):
        return min(end, state.time + 0.02)

    def advance(self, state, step):
        self.age = 1 - math.exp(-state.time / 2)


def aged(force, *, age=0.0):
    return force * (1 - age)


def test_a_law_gets_a_quantity_that_is_not_per_cell():
    simulation = plate(aged, ageing=Ageing()).run(4.0)
    assert travel(simulation) == pytest.approx(0.2 * 2 * (1 - math.exp(-2)), rel=0.015)


def test_stored_wall_speeds_follow_such_a_quantity(monkeypatch, tmp_path):
    @dataclass
    class Aged:
        velocity = staticmethod(aged)

    register(monkeypatch, "law", "aged", Aged)
    register(monkeypatch, "table", "ageing", Ageing)
    tables = {
        "grid": {"shape": [64, 2], "spacing": 0.25},
        "material": {"coupling": "uniform"},
        "walls": {"z": 0.01},
        "kinetics": {"180": {"law": "aged"}},
        "initial": {"pattern": "flat-wall"},
        "load": {"field": [0, 0.1]},
        "ageing": {},
        "time": {"end": 1.0},
        "output": {"frames": 1},
    }
    run = ferrokin.run_case(ferrokin.Case.from_dict(tables), tmp_path, pictures=False)
    assert np.nanmax(run.field("wall_speed", -1)) == pytest.approx(0.2 * math.exp(-0.5), rel=0.02)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (lambda force, ages=0.0: force, ["unfilled-argument"]),
        (Modified(lambda force, Temperature=298.0: force, Disorder(spread=0.1, length=2.0)), ["unfilled-argument"]),
        (lambda force, temperature, temperature0=298.0: force, []),
        (lambda force, rate=1.0, scale=1.0, strength=1.0, times_faster=1.0: force, []),
    ],
)
def test_an_argument_with_a_default_that_is_nearly_an_offered_name_is_pointed_out(law, expected):
    assert codes_at_start(plate(law, ageing=Ageing())) == expected
    simulation = plate(ageing=Ageing())
    with warnings.catch_warnings(action="ignore"):
        simulation.set_kinetics({"180": law})
    assert codes(simulation.diagnostics) == expected
