"""The mixture against closed forms, where the fields do not answer to the domains."""

import math

import numpy as np
import pytest

import ferrokin
from benchmarks.mixture import crystal_field_error, one_cell_errors, saturated, two_scales
from ferrokin import FineDomains, Grid, Simulation
from ferrokin.loads import Function

BACKENDS = ["numpy", "cpu"]


def phases(energies, start, avrami=1, law="linear", backend="numpy", size=2.0, shape=(1, 1), **parts):
    """Variants of fixed energy. The default law has a mobility of 1."""
    return Simulation(
        Grid(shape, 1.0),
        material=ferrokin.create("model", "constant-energy", energies=energies),
        walls=FineDomains(size, avrami),
        kinetics=law,
        initial=np.multiply.outer(start, np.ones(shape)),
        backend=backend,
        **parts,
    )


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("avrami", [1, 2, 2.5, 3])
def test_the_share_that_is_left_follows_avrami(avrami, backend):
    simulation = phases([0.0, 0.4], [0, 1], avrami, backend=backend)
    for time in (1e-6, 2.0, 5.0, 12.0):
        exponent = (0.4 * time / 2) ** avrami
        assert simulation.run(time).fractions == pytest.approx(
            [-math.expm1(-exponent), math.exp(-exponent)], rel=1e-9, abs=0
        )


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("avrami", [2, 3])
def test_a_giver_that_is_divided_among_four_equal_variants_gives_the_same(avrami, backend):
    simulation = phases([0.0, 0.4, 0.4, 0.4, 0.4], [0, 0.1, 0.2, 0.3, 0.4], avrami, backend=backend).run(5.0)
    assert simulation.fractions[1:] == pytest.approx(np.array([0.1, 0.2, 0.3, 0.4]) / math.e, rel=1e-9)


@pytest.mark.parametrize("backend", BACKENDS)
def test_takers_share_a_giver_in_proportion_to_their_speeds_however_fast_they_are(backend):
    laws = {"1|2": "zero", "1|3": lambda f: 3e9 * f, "2|3": lambda f: 1e9 * f}
    simulation = phases([0.0, 0.0, 0.4], [0, 0, 1], law=laws, backend=backend).run(1.0)
    assert simulation.fractions == pytest.approx([0.75, 0.25, 0], abs=1e-12)


def test_a_share_that_passes_through_a_third_variant_follows_the_chain_of_decays():
    laws = {"1|3": "zero", "1|2": "linear", "2|3": "linear"}
    simulation = phases([0.0, 0.4, 0.8], [0, 0, 1], law=laws).run(5.0)
    assert simulation.fractions == pytest.approx([1 - 2 / math.e, 1 / math.e, 1 / math.e], abs=0.002)


def test_each_class_of_wall_has_its_own_domain_size():
    simulation = Simulation(
        {"shape": [1, 1], "spacing": "1 um"},
        material={"coupling": "uniform"},
        walls=FineDomains({"180": "4 um", "90": "1 um"}),
        kinetics={"law": "linear", "mobility": "1e-9 m/(s*Pa)"},
        initial={"pattern": "single-domain", "variant": 4},
        load={"field": [0, "10 V/m"]},
        backend="numpy",
    )
    # The force on 90° walls is p₀E = 2.6 Pa, and there are two takers. That on 180° walls is twice as large.
    rate = 1e-9 * (2 * 2.6 / 1e-6 + 5.2 / 4e-6)
    assert simulation.run("100 s").fractions[3] == pytest.approx(math.exp(-100 * rate), rel=1e-4)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_law_of_position_is_read_at_each_cells_centre(backend):
    simulation = phases([0.0, 0.4], [0, 1], law=lambda f, position: f * position[0], shape=(3, 2), backend=backend)
    assert simulation.run(5.0).phi[1, :, 1] == pytest.approx(np.exp([-0.5, -1.5, -2.5]))


def test_a_law_of_time_is_followed_through_a_rest():
    simulation = phases([0.0, 0.4], [0, 1], law=lambda f, time: f * (30 < time < 35))
    assert simulation.run(100.0).fractions[1] == pytest.approx(1 / math.e, rel=0.005)


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_walls_of_a_cell_have_the_area_of_the_giver_over_the_domain_size(backend):
    pairs = phases([0.4, 0.0], [0.6, 0.4], backend=backend).wall_pairs()
    assert [*pairs.force, *pairs.speed, *pairs.slope / 2] == pytest.approx([-0.4, -0.4, 0.3])


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
class TestCrystals:
    @pytest.mark.slow
    @pytest.mark.parametrize(
        ("symmetry", "exact"), [("tetragonal", 0.831), ("rhombohedral", 0.866), ("orthorhombic", 0.912)]
    )
    def test_random_grains_saturate_at_the_known_polarisation(self, symmetry, exact):
        polarization, strain, crystal = saturated(symmetry, 3000)
        assert polarization == pytest.approx(exact, rel=0.005)
        if symmetry == "tetragonal":
            assert strain / (crystal.strain_c - crystal.strain_a) == pytest.approx(0.368, abs=0.01)

    @pytest.mark.slow
    @pytest.mark.parametrize(("kind", "faster"), [("threshold", 1), ("merz", 1e6)])
    def test_one_cell_with_six_variants_follows_the_exact_rates(self, kind, faster):
        assert max(one_cell_errors(kind, faster, count=125).values()) < 0.01

    @pytest.mark.parametrize("amplitude", [6, 150])
    def test_a_rate_independent_crystal_switches_at_its_threshold(self, amplitude):
        """260 kPa on a 180° wall is 5 kV/cm. The middle of a step would be up to 0.75 kV/cm late."""
        simulation = Simulation(
            {"shape": [2, 2], "spacing": "1 um"},
            material={},
            walls={"domain_size": "1 um"},
            kinetics={"180": {"law": "sqrt-threshold", "mobility": "1 m/(s*Pa)", "threshold": "260 kPa"}, "90": "zero"},
            initial={"pattern": "single-domain", "variant": 4},
            load={"field": {"waveform": "triangle", "amplitude": [0, f"{amplitude} kV/cm"], "frequency": "1 Hz"}},
            backend="numpy",
        )
        simulation.run("0.25 s", stop=lambda now: now.fractions[2] > 0.5)
        assert simulation.means()["electric_field"][1] * simulation.scales.factor("electric_field") == pytest.approx(
            5e5, rel=0.002
        )

    @pytest.mark.slow
    @pytest.mark.parametrize("grains", [1, 2])
    def test_a_poled_crystal_has_its_coercive_field(self, grains):
        assert abs(crystal_field_error("merz", 1, grains)) < 0.01


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize("avrami", [1, 2])
def test_drawn_walls_from_random_sites_leave_the_same_share(avrami):
    counted, mean, scatter = two_scales(avrami, seeds=4)
    assert np.all(np.abs(counted - mean) < scatter)
    assert scatter.max() < 0.06


def test_a_law_that_acts_only_for_a_while_is_not_passed_over_where_a_cell_holds_very_many_domains():
    def law(force, *, time):
        return force * math.exp(-(((time - 30) / 1.5) ** 2))

    simulation = Simulation(
        Grid((1, 1), 1e7),
        material=ferrokin.create("model", "constant-energy", energies=[0.0, 0.4]),
        walls=FineDomains(2.0),
        kinetics=law,
        initial=np.reshape([0.0, 1.0], (2, 1, 1)),
        backend="numpy",
    ).run(100.0)
    travel = 0.4 * 1.5 * math.sqrt(math.pi)
    assert simulation.fractions[1] == pytest.approx(math.exp(-travel / 2), rel=1e-4)


@pytest.mark.slow
def test_a_small_signal_after_a_large_one_is_followed():
    def field(time):
        return math.sin(math.pi * time) * (1 if time < 1 else -0.003)

    simulation = Simulation(
        Grid((1, 1), 1.0),
        material={"coupling": "uniform"},
        walls=FineDomains(1.0),
        kinetics={"180": "linear", "90": "zero"},
        initial="unpoled",
        load=Function(lambda time: {"field": (0, field(time))}, breaks=(1,)),
        backend="numpy",
    )
    first = down = simulation.run(1.0).fractions[3]
    # Each half period leaves this much of the variant that shrinks in it.
    left = math.exp(-2 * 0.003 * 2 / math.pi)
    for _ in range(4):
        down = 0.5 - (0.5 - down * left) * left
    assert simulation.run(9.0).fractions[3] - first == pytest.approx(down - first, rel=0.01)
