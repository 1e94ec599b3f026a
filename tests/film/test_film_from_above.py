"""Dead layers, open faces and tips, seen from above."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ferrokin
from benchmarks import film_from_above as stripes
from benchmarks.film_crystals import BARIUM_TITANATE
from ferrokin import Simulation
from support.codes import codes_at_start

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

BACKENDS = ["numpy", pytest.param("cpu", marks=pytest.mark.slow)]
BARE, THIN, THICK, OPEN = (1e-12, 1.0), (0.5, 25.0), (3.0, 9.0), (np.inf, 4.0)
"""A face's gap in nm, and its permittivity."""
HAFNIA = {"name": "HZO", "coupling": "electrostatic"}
TILTED = HAFNIA | {"grains": {"count": 1, "orientations": [[90, 40, 0]]}}


def face(gap, permittivity):
    if gap == np.inf:
        return {"kind": "open", "permittivity": permittivity}
    if (gap, permittivity) == BARE:
        return {}
    return {"layer": f"{gap} nm", "permittivity": permittivity}


def capacitor(phi, spacing, bottom, top, material=HAFNIA, thickness=12.0, **options):
    """A mixture with these shares. Lengths are in nm."""
    film = {"bottom": bottom, "top": top}
    if phi.shape[3] == 1:
        film["thickness"] = f"{thickness} nm"
    tables = {"kinetics": {"law": "linear", "mobility": "1e-9 m/(s*Pa)"}, "backend": "numpy"} | options
    grid = {"shape": phi.shape[1:], "spacing": f"{spacing} nm"}
    return Simulation(grid, material=material, film=film, walls={"domain_size": "10 nm"}, initial=phi, **tables)


def field(simulation):
    """In V/nm."""
    return simulation.field("electric_field") * simulation.scales.factor("electric_field") * 1e-9


def shares(shape):
    up = np.random.default_rng(1).random(shape)
    return np.array([up, 1 - up])


def response(shape, spacing, faces, kappa):
    """The mean field of each mode of P. The mode q = 0 is the limit of the others."""
    k = np.hypot(*np.meshgrid(*(2 * np.pi * np.fft.fftfreq(cells, spacing) for cells in shape), indexing="ij"))
    layers = sum(gap / permittivity for gap, permittivity in faces)
    found = np.full(shape, -1 / (stripes.EPSILON_0 * (kappa[1] + stripes.THICKNESS / layers)))
    found[k > 0] = stripes.depolarising_field(k[k > 0], faces, kappa=kappa)
    return found


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("spacing", [0.5, 20.0, 1e5])
@pytest.mark.parametrize(
    "faces", [(THIN, THIN), (THICK, THIN), (BARE, THICK), (THIN, BARE), (BARE, OPEN), (OPEN, OPEN)]
)
def test_each_mode_has_the_field_of_the_series_on_cells_of_any_width(backend, spacing, faces):
    """The sides are even, so that the finest modes count too. The crystal is 25 times as soft across its axis."""
    phi = np.zeros((6, 6, 4, 1))
    phi[4:] = shares((6, 4, 1))
    material = {"name": "BaTiO3", "coupling": "electrostatic"}
    simulation = capacitor(phi, spacing, *(face(*each) for each in faces), material, backend=backend)
    polarization = BARIUM_TITANATE.polarization * (phi[4] - phi[5])[..., 0]
    expected = np.fft.ifft2(np.fft.fft2(polarization) * response((6, 4), spacing, faces, BARIUM_TITANATE.kappa)).real
    assert field(simulation)[2, ..., 0] == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("bottom", "top", "tip"),
    [(BARE, BARE, False), (BARE, BARE, True), (THICK, THIN, True), (THIN, BARE, True), (OPEN, THIN, True)],
)
def test_a_tilted_crystal_has_the_mean_fields_of_a_fine_section(backend, bottom, top, tip):
    """Its shares vary smoothly, so that 48 layers hold the fields of the section. They leave a charge in the film."""
    up = 0.5 + 0.4 * np.sin(2 * np.pi * np.arange(63) / 63)
    faces = [face(*bottom), face(*top)]
    if tip:
        faces[1] |= {"kind": "tip", "radius": "3 nm", "profile": "point-charge"}

    def mean_fields(layers):
        phi = np.multiply.outer([up, 1 - up], np.ones((1, layers)))
        return field(capacitor(phi, 0.25, *faces, TILTED, load={"voltage": "2 V"}, backend=backend)).mean(axis=3)

    above, section = mean_fields(1), mean_fields(48)
    assert np.ptp(section[0]) > 0.05
    assert above == pytest.approx(section, abs=0.002 * np.abs(section).max())


@pytest.mark.slow
def test_stripes_come_to_rest_where_the_series_and_a_section_do():
    above = stripes.our_rest(stripes.UNEQUAL, 4.0, 1.0)
    assert above == pytest.approx(stripes.rest_of_series(stripes.UNEQUAL, 4.0), rel=0.01)
    assert above == pytest.approx(stripes.our_rest(stripes.UNEQUAL, 4.0, 1.0, from_above=False), rel=0.05)
    assert above < -0.3


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["numpy", "cpu"])
def test_a_warm_mixture_loses_polarisation_as_its_rate_equations_say(backend):
    phi, faces = shares((4, 3, 1)), (THIN, THIN)
    phi = np.array([0.7 + 0.3 * phi[0], 0.3 * phi[1]])
    law = {"law": "merz", "speed": "1 m/s", "activation": "3 MV/cm", "reference_temperature": "300 K"}
    material = HAFNIA | {"temperature": "400 K"}
    simulation = capacitor(phi, 5.0, face(*THIN), face(*THIN), material, kinetics=law, backend=backend)
    modes = response((4, 3), 5.0, faces, (45.0, 45.0))

    def rate(time, up):
        depolarising = -np.fft.ifft2(modes * np.fft.fft2(0.195 * (2 * up.reshape(4, 3) - 1))).real.ravel()
        return -up * np.exp(-300 / 400 * 0.3 / depolarising) / 10e-9

    times = [1e-6, 1e-3, 1.0, 1e3]
    exact = solve_ivp(rate, (0, times[-1]), phi[0].ravel(), "Radau", times, rtol=1e-8, atol=1e-10).y
    assert exact[:, -1].max() < 0.7
    for time, expected in zip(times, exact.T, strict=True):
        assert simulation.run(f"{time} s").phi[0].ravel() == pytest.approx(expected, abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("tilt", [0, 50])
def test_columnar_grains_lose_as_much_as_in_a_section_unless_they_are_tilted_and_warn(tilt):
    def column(layers):
        labels = np.repeat(np.arange(4), 16)[:, None, None] * np.ones((1, layers), int)
        grains = {"labels": labels.tolist(), "orientations": [[90, tilt * share, 0] for share in (0, 0.9, -0.5, -1)]}
        changes = {"grid": {"shape": list(labels.shape), "spacing": "1.25 nm"}, "material.grains": grains}
        if layers > 1:
            changes["film"] = {"top": {"layer": "0.5 nm", "permittivity": 20.0}}
        return ferrokin.read_case("retention").replace(changes).simulation()

    above, section = column(1), column(8)
    assert codes_at_start(above) == ["tilted-from-above"] * bool(tilt)
    assert (above.run("1 s").fractions[1] != pytest.approx(section.run("1 s").fractions[1], rel=0.03)) == bool(tilt)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["numpy", "cpu"])
def test_it_resumes_exactly(tmp_path, backend):
    output = {"output": {"times": ["1 ms"]}, "backend.name": backend}
    case = ferrokin.read_case("retention").replace(output)
    whole = ferrokin.run_case(case.replace({"time.end": "1 s"}), tmp_path / "whole", pictures=False)
    ferrokin.run_case(case.replace({"time.end": "1 ms"}), tmp_path / "cut", pictures=False)
    resumed = ferrokin.resume(tmp_path / "cut", until="1 s", pictures=False)
    assert whole.phi(-1)[1].mean() > 0.1
    assert np.array_equal(resumed.phi(-1), whole.phi(-1))


@pytest.mark.slow
def test_the_example_starts_in_the_depolarising_field_and_draws_its_retention(tmp_path):
    case = ferrokin.read_case("retention").replace({"time.end": "1 s", "output.frames": 3})
    run = ferrokin.run_case(case, tmp_path / "run")
    assert run.history["electric_field_z"][0] == pytest.approx(-0.195 / (8.854e-12 * (45 + 20 * 10 / 0.5)), rel=1e-4)
    assert (tmp_path / "run" / "creep.png").exists()
