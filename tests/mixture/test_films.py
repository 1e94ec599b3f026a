"""The mixture where the mean fields depend on the domains: in a film, and under an imposed strain."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from ferrokin import Simulation, run_case
from ferrokin_ferro.materials import MATERIALS
from support.codes import codes_at_start, text_of
from support.counted_walls import cell
from support.films import EPSILON_0

CRYSTAL = MATERIALS["PbTiO3"]


@pytest.mark.parametrize(
    ("backend", "shape", "mobility"),
    [
        ("numpy", [1, 1, 1], 1e-9),
        pytest.param("cpu", [3, 2, 4], 1e-9, marks=pytest.mark.slow),
        pytest.param("cpu", [1, 1, 1], 1e-3, marks=pytest.mark.slow),
    ],
)
def test_a_film_behind_a_dead_layer_switches_until_its_field_is_gone(backend, shape, mobility):
    """E = (V − P d/ε) / (t + κ d/ε), for a film of thickness t behind a layer of thickness d."""
    simulation = Simulation(
        {"shape": shape, "spacing": f"{20 / shape[2]} nm"},
        material={"name": "PbTiO3", "coupling": "electrostatic"},
        film={"top": {"layer": "1 nm", "permittivity": 20.0}, "thickness": "20 nm" if shape[2] == 1 else None},
        walls={"domain_size": "10 nm"},
        kinetics={"180": {"law": "linear", "mobility": f"{mobility} m/(s*Pa)"}, "90": "zero"},
        initial=np.multiply.outer([0, 0, 0, 0, 1, 0], np.ones(shape)),
        load={"voltage": {"waveform": "step", "amplitude": "1 V", "rise": "50 ns"}},
        backend=backend,
    )

    def rate(time, up):
        polarization = CRYSTAL.p0 * (2 * up[0] - 1)
        voltage = min(time / 50e-9, 1)
        field = (-voltage - polarization * 1e-9 / (20 * EPSILON_0)) / (20e-9 + CRYSTAL.kappa_c * 1e-9 / 20)
        return [mobility * 2 * CRYSTAL.p0 * field / 10e-9 * (up[0] if field < 0 else 1 - up[0])]

    times = [10e-9, 30e-9, 100e-9, 400e-9]
    exact = solve_ivp(rate, (0, times[-1]), [1.0], "Radau", times, rtol=1e-8, max_step=5e-9).y[0]
    assert exact[-1] < 0.4
    assert [simulation.run(f"{time} s").fractions[4] for time in times] == pytest.approx(exact, abs=0.002)


@pytest.mark.parametrize("shape", [[1, 1], [3, 3]])
def test_twins_take_up_an_imposed_strain(shape):
    """At rest the two twins have one energy, so σ_xx = σ_yy, and their shares give the difference of the strains."""
    gap = CRYSTAL.strain_c - CRYSTAL.strain_a
    mean = (CRYSTAL.strain_c + CRYSTAL.strain_a) / 2
    simulation = Simulation(
        {"shape": shape, "spacing": "1 um"},
        material={"name": "PbTiO3"},
        walls={"domain_size": "1 um"},
        kinetics={"law": "linear", "mobility": "1e-6 m/(s*Pa)"},
        initial="unpoled",
        load={"strain": [mean + 0.2 * gap, mean - 0.2 * gap, 0]},
        backend="numpy",
    )
    assert simulation.run("1 s").fractions == pytest.approx([0.35, 0.35, 0.15, 0.15], abs=1e-4)


def test_a_tip_has_written_no_domain_at_the_start_of_a_mixture(tmp_path):
    case = cell(
        {
            "grid": {"shape": [4, 4, 2], "spacing": "20 nm"},
            "material.coupling": "electrostatic",
            "film": {"top": {"kind": "tip", "radius": "40 nm"}},
            "load": {"voltage": "-0.1 V"},
            "time.end": "1 us",
            "backend": {"name": "numpy"},
        }
    )
    run_case(case, tmp_path / "poled", pictures=False)
    assert np.loadtxt(tmp_path / "poled/radius.csv", delimiter=",", skiprows=1)[0, 1] == 0
    run_case(case.replace({"initial": {"pattern": "unpoled"}}), tmp_path / "unpoled", pictures=False)
    assert not (tmp_path / "unpoled/radius.csv").exists()


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_an_unpoled_film_is_told_the_misfit_that_frees_it_of_stress():
    def film(initial="unpoled", **keys):
        return Simulation(
            {"shape": [1, 1, 2], "spacing": "10 nm"},
            material={"name": "PbTiO3"},
            film=keys,
            walls={"domain_size": "10 nm"},
            kinetics={"law": "linear", "mobility": "1e-9 m/(s*Pa)"},
            initial=initial,
            backend="numpy",
        )

    free = (CRYSTAL.strain_c + 2 * CRYSTAL.strain_a) / 3
    stressed, relieved = film(), film(misfit=[free, free, 0])
    assert stressed.means()["stress"][0] < -0.1
    assert f"[{free:.4g}, {free:.4g}, 0]" in text_of(stressed.diagnostics, "stressed-start")
    assert relieved.means()["stress"] == pytest.approx(0, abs=1e-9)
    assert "stressed-start" not in codes_at_start(film(misfit=[free, free, 0]))
    assert "stressed-start" not in codes_at_start(film({"pattern": "single-domain", "variant": 5}))
