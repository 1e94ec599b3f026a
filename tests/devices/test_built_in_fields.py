"""A quantity with `acts_as`, as an outside package would use it."""

from dataclasses import dataclass

import numpy as np
import pytest

import ferrokin
from ferrokin.interfaces import Process, Quantity, Walls
from ferrokin_numpy import NumpyBackend
from support.built_in import LINEAR, MOBILITY, SPACING, along_z, assert_same_as_numpy, drawn, mixture

FIELD = 2e7
CROSSING = SPACING / (MOBILITY * FIELD)


@dataclass
class Reversing(Process):
    """A field along z that turns round at a set time, by a change of its array in place."""

    per_cell: bool = False
    kind: str = "electric_field"
    size: float = 1.0

    @property
    def quantities(self):
        return (Quantity("extra", "electric_field", per_cell=self.per_cell, acts_as=self.kind),)

    def begin(self, state):
        self.turn = 3 * CROSSING / state.setup.scales.factor("time")
        self.extra = np.zeros((3, *state.block.shape * self.per_cell))

    def latest(self, state, end):
        if state.time < self.turn:
            return min(end, self.turn)
        return end

    def react(self, state):
        field = self.size * FIELD / state.setup.scales.factor("electric_field")
        self.extra[2] = field * (1 - 2 * (state.time >= self.turn))


@pytest.mark.parametrize("per_cell", [False, True])
def test_a_change_in_place_is_felt(per_cell):
    simulation = drawn({"extra": Reversing(per_cell)}).simulation()
    places = [(simulation.run(f"{cells * CROSSING} s").fractions[0] - 0.5) * 32 for cells in (3, 5)]
    assert places == pytest.approx([3, 1], rel=0.01)


@pytest.mark.slow
def test_nuclei_read_the_field_that_a_later_table_sets():
    start = {"initial": {"pattern": "single-domain", "variant": 2}, "nucleation": {"count": 1}}
    simulation = drawn(start | {"extra": Reversing()}).simulation()
    assert simulation.fractions[0] > 0.1


def test_a_field_that_the_material_lacks_or_that_is_not_finite_is_refused():
    with pytest.raises(ferrokin.InputError, match="acts as 'magnetic_field', but the material has no such field"):
        mixture({"extra": Reversing(kind="magnetic_field")})
    with pytest.raises(ferrokin.RunError, match=r"a built-in field is NaN or infinite\. Check extra"):
        mixture({"extra": Reversing(size=1e308)}).simulation().start()


class EarlierWalls:
    """Has only what every `Walls` must have."""

    def __init__(self, inner):
        self._inner = inner

    def __getattr__(self, name):
        if name not in Walls.__abstractmethods__:
            raise AttributeError(name)
        return getattr(self._inner, name)


@dataclass(frozen=True)
class EarlierBackend(NumpyBackend):
    def walls(self, block, medium, rules, phi):
        return EarlierWalls(super().walls(block, medium, rules, phi))


def test_a_backend_that_lacks_the_ability_is_refused():
    drawn({"backend": EarlierBackend()}).simulation().start()
    with pytest.raises(ferrokin.InputError, match=r"backend: .* cannot add a built-in field, such as bias_field"):
        drawn({"backend": EarlierBackend(), "bias.field": along_z(FIELD)}).simulation().start()


def test_a_law_can_ask_for_the_field():
    def law(force, *, bias_field):
        return np.sign(force) * np.abs(bias_field[2])

    simulation = mixture({"kinetics.180": LINEAR, "bias.field": along_z(-FIELD)}).simulation()
    with pytest.warns(ferrokin.FerrokinWarning):
        simulation.set_kinetics({"180": law})
    assert simulation.wall_pairs().speed == pytest.approx(-FIELD / simulation.scales.factor("electric_field"))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize("scheme", ["corrected", "thin-wall", "mixture"])
def test_the_compiled_backend_agrees_with_the_plain_one(scheme):
    assert_same_as_numpy(scheme, "cpu")


@pytest.mark.slow
@pytest.mark.parametrize(("load", "bias", "warns"), [(0.1, -0.1 + 2.5e-4, True), (2.5e-4, 0.1, False)])
def test_the_warning_of_a_weak_force_goes_by_the_sum_of_the_load_and_the_bias(load, bias, warns, recwarn):
    simulation = ferrokin.Simulation(
        ferrokin.Grid((48, 24, 1), 0.25),
        material={"name": "HZO", "coupling": "uniform"},
        potential={"z": 1.0},
        kinetics="linear",
        initial={"pattern": "flat-wall", "variants": [1, 2], "normal": [1, 2, 0], "share": 0.35},
        load={"field": [0, 0, load]},
        bias={"field": [0, 0, bias]},
        backend="cpu",
    )
    simulation.run(15 if warns else 2).finish()
    assert ("weak-force" in [warning.code for warning in simulation.diagnostics]) == warns
