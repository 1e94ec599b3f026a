"""`coupling = "elastic"`: the stress is solved, and the electric field is the applied one."""

import numpy as np
import pytest

import ferrokin
from ferrokin import Film, InputError
from ferrokin_ferro import Piezoelectric
from ferrokin_ferro.materials import MATERIALS
from support.counted_walls import cell, ceramic
from support.films import EPSILON_0, capacitor, film, mixture

pytestmark = pytest.mark.filterwarnings("ignore:.*sharp edges")
both_backends = pytest.mark.parametrize("backend", ["numpy", pytest.param("cpu", marks=pytest.mark.slow)])


def in_si(simulation, name):
    return simulation.field(name) * simulation.scales.factor(name)


@both_backends
def test_layers_of_opposite_variants_clamp_each_other_and_their_charge_makes_no_field(backend):
    """Head-to-head layers along z. Their strains ±d31 E in the plane must become equal, and so zero."""
    c, field = MATERIALS["BaTiO3"], 1e6
    layers = np.array([5, 5, 6, 6]).reshape(1, 1, 4)
    changes = {"grid.shape": [1, 1, 4], "material.coupling": "elastic", "initial": layers, "backend.name": backend}
    simulation = cell(changes).simulation()
    stress = -c.d31 * field / (c.s11 + c.s12)
    expected = np.outer([1, 1, 0, 0, 0, 0], [stress, stress, -stress, -stress])
    assert in_si(simulation, "stress")[:, 0, 0] == pytest.approx(expected, rel=1e-4, abs=1e-4 * abs(stress))
    assert in_si(simulation, "electric_field")[:, 0, 0] == pytest.approx(np.outer([0, 0, field], np.ones(4)))


@both_backends
def test_a_clamped_film_under_a_voltage_and_a_misfit(backend):
    c, field = MATERIALS["PbTiO3"], 1 / 20e-9
    changes = {"load.voltage": "-1 V", "film.misfit": [-0.01, -0.01, 0], "backend.name": backend}
    simulation = capacitor(**changes, **{"material.coupling": "elastic"}).simulation()
    stress = (-0.01 - c.strain_a - c.d31 * field) / (c.s11 + c.s12)
    assert in_si(simulation, "stress")[:, 1, 0, 7] == pytest.approx([stress, stress, 0, 0, 0, 0], rel=1e-6, abs=10)
    assert in_si(simulation, "electric_field")[2] == pytest.approx(field)
    charge = simulation.means()["charge"] * simulation.scales.factor("charge")
    assert -charge == pytest.approx(c.p0 + c.kappa_c * EPSILON_0 * field + 2 * c.d31 * stress, rel=1e-6)


@both_backends
@pytest.mark.parametrize("substrate", [None, {"shear_modulus": "80 GPa"}])
def test_a_film_of_many_domains_has_the_stress_of_the_full_problem_with_no_piezoelectricity(backend, substrate):
    """The two fields are then independent. With the piezoelectricity, only the full problem's stress changes."""
    shape, tight = (6, 5, 4), ferrokin.create("solver", "fft-galerkin", tolerance=1e-11)

    def solved(coupling, **constants):
        material = Piezoelectric("PbTiO3", coupling=coupling, constants=constants or None)
        sample = Film(misfit=(0.1, -0.2, 0.05), substrate=substrate)
        return film(shape, sample, mixture(shape), material, solver=tight, backend=backend)

    elastic, expected = solved("elastic"), solved("electromechanical", d31=0.0, d33=0.0, d15=0.0).field("stress")
    assert np.ptp(expected[0]) > 0.01
    np.testing.assert_allclose(elastic.field("stress"), expected, atol=1e-8)
    assert not elastic.field("electric_field").any()


@pytest.mark.slow
@pytest.mark.parametrize("sample", [{}, {"film": {}, "load": {"voltage": "-3 V"}}])
def test_the_backends_switch_a_ceramic_alike(sample):
    case = ceramic({"material.coupling": "elastic", "time.end": "100 us", **sample})
    plain, compiled = (case.replace({"backend.name": name}).simulation().run("100 us") for name in ("numpy", "cpu"))
    assert plain.means()["polarization"][2] > 0.05
    np.testing.assert_allclose(compiled.phi, plain.phi, atol=2e-3)


def test_what_needs_the_other_constants_or_a_solved_field_is_refused():
    with pytest.raises(InputError, match=r"material\.coupling: HZO has no elastic constants"):
        capacitor(material={"name": "HZO", "coupling": "elastic"})
    with pytest.raises(InputError, match=r"film\.top: must be a bare electrode"):
        capacitor(**{"material.coupling": "elastic", "film.top.kind": "open"})
