"""A growing nucleus is handed to the grid: the result, the current and the frames must not show it, or must say so."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import ferrokin
from ferrokin import Case, InputError
from ferrokin.setup.review import expected_warnings
from ferrokin_kinetics import Anisotropy, Modified
from ferrokin_nucleation.growth.shapes import Shapes
from support.codes import codes, codes_at_start, text_of
from support.growth import AREA, plate
from support.stored_runs import Killed, killed_at, results, resume, run

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

CODE = "nuclei-lack-curvature"
DRAWN = math.pi
"""The radius at which a nucleus in `plate` is drawn."""
FILM = {
    "grid": {"shape": [30, 30, 1], "spacing": "3 nm"},
    "material": {"name": "HZO", "coupling": "uniform"},
    "film": {"thickness": "12 nm"},
    "walls": {"energy": "0.06 J/m^2", "width": "12 nm"},
    "kinetics": {"180": {"law": "merz", "speed": "1 m/s", "activation": "200 MPa"}},
    "initial": {"pattern": "single-domain", "variant": 1},
    "nucleation": {"rule": "growth", "sites": [["44 nm", "46 nm"]]},
    "load": {"voltage": "1.5 V"},
    "time": {"end": "1 us"},
    "output": {"frames": 2},
    "backend": {"name": "numpy"},
}
FORCE = 2 * 0.195 * 1.5 / 12e-9


def film(changes=None):
    return Case.from_dict(FILM).replace(changes or {})


def film_speed(force):
    return math.exp(-200e6 / force)


@pytest.mark.parametrize(("slowing", "warns"), [(0.04, False), (0.06, True), (1.5, True)])
def test_a_slowing_of_over_five_percent_is_told_before_the_run(slowing, warns):
    """Under a linear law and the force 1, it is Γ/r, with Γ = πz/2."""
    assert (CODE in codes_at_start(plate(z=slowing * DRAWN / (math.pi / 2)))) == warns


def test_the_warning_gives_the_slowing_and_both_remedies_silence_it():
    text = text_of(expected_warnings(film().setup), CODE)
    assert f"to {film_speed(FORCE - 0.06 / 24e-9) / film_speed(FORCE):.2g} of their speed" in text
    assert f"over {0.06 / FORCE:.3g} m" in text
    for remedy in ({"walls.energy": 0}, {"walls.energy": "0 mJ/m^2"}, {"nucleation.radius": "3 nm"}):
        assert not expected_warnings(film(remedy).setup)


@pytest.mark.parametrize(("period", "warns"), [("4 ms", True), ("40 ns", False)])
def test_under_a_ramp_the_force_at_the_hand_over_counts(period, warns):
    """The slow ramp draws the nucleus at an eighth of its peak, where Merz's law is far steeper."""
    load = {"voltage": {"waveform": "triangle", "amplitude": "6 V", "period": period}}
    assert (CODE in codes(expected_warnings(film({"load": load}).setup))) == warns


def test_a_load_that_is_not_known_ahead_gets_the_warning_when_a_nucleus_is_drawn():
    simulation = plate(
        z=0.4, shape=(30, 30, 1), field=ferrokin.loads.Function(lambda t: (0, 0, 0.5), resolution=1.0), variants=[5]
    )
    assert CODE not in codes(simulation.run(3.0).diagnostics)
    assert CODE in codes(simulation.run(3.3).diagnostics)


@pytest.mark.slow
@pytest.mark.parametrize("width", [6, 12])
@pytest.mark.parametrize(("remedy", "energy", "start"), [("walls.energy", 0.0, 0.0), ("nucleation.radius", 0.06, 3e-9)])
def test_with_either_remedy_the_width_does_not_matter(width, remedy, energy, start):
    cells = 360 // width
    changes = {"grid.shape": [cells, cells, 1], "grid.spacing": f"{width / 4} nm", "walls.width": f"{width} nm"}
    simulation = film(changes | {remedy: f"{start} m" if start else 0, "backend.name": "cpu"}).simulation()
    arrival = quad(lambda r: 1 / film_speed(FORCE - energy / r), start, 32e-9)[0]
    assert simulation.run(f"{arrival} s").fractions[1] == pytest.approx(math.pi * 32**2 / 90**2, rel=0.015)


def test_a_drawn_disc_of_no_energy_stays_when_the_load_is_off():
    disc = {"pattern": "ellipse", "variants": [2, 1], "semi_axes": ["20 nm", "20 nm", "1 mm"]}
    law = {"law": "linear", "mobility": "1 m/(s*MPa)"}
    changes = {"initial": disc, "nucleation": {}, "load.voltage": "0 V", "kinetics.180": law}
    real, none = (film(changes | {"walls.energy": energy}).simulation() for energy in ("0.06 J/m^2", 0))
    # A disc loses the area 2π m Γ in unit time.
    lost = real.fractions[1] - real.run("1 ns").fractions[1]
    assert lost == pytest.approx(2 * math.pi * 1e-6 * 0.06 * 1e-9 / 90e-9**2, rel=0.05)
    assert none.fractions[1] - none.run("1 ms").fractions[1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"walls.energy": 0, "numerics.scheme": "corrected"}, 'numerics.scheme: walls of no energy need "thin-wall"'),
        ({"walls.energy": {"180": 0}}, "walls.energy.180: one class of wall cannot be without energy"),
        ({"walls.energy": "-1 J/m^2"}, "walls.energy: must be positive"),
    ],
)
def test_no_energy_is_refused_where_it_cannot_work(changes, message):
    with pytest.raises(InputError, match=message):
        film(changes).simulation()


def test_a_law_that_does_not_dissipate_is_refused_with_walls_of_no_energy():
    with pytest.raises(InputError, match="does not dissipate"):
        plate(z=0.0, law=lambda force: np.where(np.abs(force) > 1e-3, -force, 0.0))


OVERLAPPING = {"nucleation.sites": [["20 nm", "30 nm"], ["52 nm", "34 nm"], ["40 nm", "66 nm"], ["76 nm", "70 nm"]]}
HAND_OVER = 24e-9 / film_speed(FORCE)


def test_with_no_energy_the_current_is_that_of_a_union_of_discs(tmp_path):
    sites = np.array([[36, 40], [55, 44], [44, 56]])
    changes = {"nucleation.sites": [[f"{x} nm" for x in site] for site in sites], "walls.energy": 0}
    history = run(film(changes | {"time.end": f"{1.15 * HAND_OVER} s"}), tmp_path / "run").history
    points = (np.arange(600) + 0.5) * 90 / 600
    offsets = (points - sites[..., None] + 45) % 90 - 45
    nearest = np.sort(np.hypot(offsets[:, 0, :, None], offsets[:, 1, None, :]).min(axis=0).ravel())
    near = history["time"] > 0.85 * HAND_OVER
    radius = 24 * history["time"][near] / HAND_OVER
    rim = (np.searchsorted(nearest, radius + 0.25) - np.searchsorted(nearest, radius - 0.25)) / nearest.size / 0.5e-9
    assert history["current"][near] == pytest.approx(2 * 0.195 * rim * film_speed(FORCE), rel=0.04)


@pytest.mark.slow
def test_the_burst_in_which_cusps_round_off_is_kept_out_of_the_current_and_resumes(tmp_path):
    case = film(OVERLAPPING | {"walls.energy": "0.3 J/m^2", "time.end": f"{1.02 * HAND_OVER} s"})
    history = run(case, tmp_path / "whole").history
    time, current = history["time"], history["current"]
    before = np.interp(0.98 * HAND_OVER, time, current)
    assert current[time > 0.98 * HAND_OVER].max() < 1.1 * before
    assert (np.diff(history["charge"]) / np.diff(time)).max() > 1.5 * before
    with pytest.raises(Killed):
        run(case, tmp_path / "cut", progress=killed_at(0.995))
    resume(tmp_path / "cut")
    assert results(tmp_path / "cut") == results(tmp_path / "whole")


@pytest.mark.slow
def test_a_charged_nucleus_that_shoots_through_a_film_makes_a_step_and_no_spike(tmp_path):
    section = {
        "grid": {"shape": [40, 1, 6], "spacing": "6 nm"},
        "material": {"name": "PbTiO3", "coupling": "electrostatic"},
        "film": {},
        "walls": {"energy": 0, "width": "25 nm"},
        "kinetics": {"180": {"law": "merz", "speed": "1 m/s", "activation": "1 GPa"}},
        "initial": {"pattern": "single-domain", "variant": 5},
        "nucleation": {"rule": "growth", "sites": [["100 nm", "0 nm"]], "variants": [5, 6]},
        "load": {"voltage": "3 V"},
        "backend": {"name": "cpu"},
    }
    speed = math.exp(-1e9 / (2 * 0.757 * 3 / 36e-9))
    history = run(Case.from_dict(FILM | section | {"time": {"end": f"{40e-9 / speed} s"}}), tmp_path / "run").history
    # A half disc of 25 nm has a rim of 79 nm, and two flat walls have 72 nm.
    flat = 2 * 0.757 * 2 * speed / 240e-9
    assert history["current"].max() < 1.3 * flat
    assert history["current"][-1] == pytest.approx(flat, rel=0.1)
    assert (np.diff(history["charge"]) / np.diff(history["time"])).max() > 5 * flat


def test_the_radius_with_which_a_nucleus_comes_and_goes_is_kept_out_of_the_current(tmp_path):
    """Walls of no energy move at 1 m/s, out for 4 ns and then back. The nucleus is never drawn."""
    square = {"waveform": "pulse", "amplitude": "3 V", "offset": "-1.5 V", "duration": "4 ns"}
    changes = {"kinetics.180": {"law": "linear", "mobility": f"{1 / FORCE} m/(s*Pa)"}, "walls.energy": 0}
    changes |= {"nucleation.radius": "4 nm", "nucleation.variants": [2], "load.voltage": square, "time.end": "9 ns"}
    history = run(film(changes), tmp_path / "run").history
    time = history["time"] * 1e9
    growing, shrinking = np.linspace(1, 3.5, 6), np.linspace(4.5, 6.5, 5)
    unit = 2 * 0.195 * 2 * math.pi * 1e-9 / 90e-9**2
    current = history["current"] / unit
    assert np.interp(growing, time, current) == pytest.approx(4 + growing, rel=0.03)
    assert np.interp(shrinking, time, current) == pytest.approx(shrinking - 12, rel=0.03)
    # The first row has the mean current of the first step.
    assert current[0] == pytest.approx(4 + time[1] / 2, rel=0.01)
    assert current[time > 7.5].min() > -4.6
    assert history["fraction_2"][[0, 1, -1]] == pytest.approx([0, math.pi * (4 + time[1]) ** 2 / 90**2, 0], rel=0.01)


def test_a_search_beyond_the_pulses_that_can_be_told_does_not_stop_a_shorter_run():
    pulses = {"waveform": "pulse", "amplitude": "1.5 V", "duration": "1 ns", "period": "5 s"}
    assert CODE in codes(expected_warnings(film({"load.voltage": pulses}).setup))


@pytest.mark.slow
def test_the_fields_of_a_nucleus_that_has_just_been_drawn_make_no_spike(tmp_path):
    """Until then the current is that of the rim of a half disc, whose speed follows from its area."""
    section = {
        "grid": {"shape": [48, 1, 6], "spacing": "8.3333333 nm"},
        "material": {"name": "PZT-20/80"},
        "film": {},
        "walls": {"energy": "0.13 J/m^2", "width": "35 nm"},
        "kinetics": {"180": {"law": "merz", "speed": "1 m/s", "activation": "5 MV/cm"}},
        "initial": {"pattern": "single-domain", "variant": 5},
        "nucleation": {"rule": "growth", "count": 1, "variants": [5, 6]},
        "load": {"voltage": {"waveform": "triangle", "amplitude": "6 V", "period": "1 ms"}},
        "time": {"end": "0.1666666666666 ms"},
    }
    history = run(Case.from_dict(FILM | section), tmp_path / "run").history
    area = 400e-9 * 50e-9
    radius = np.sqrt(2 * area * history["fraction_6"] / math.pi)
    assert radius[-1] > 38e-9
    speed = 0.4e-9 / np.ptp(np.interp([34.5e-9, 34.9e-9], radius, history["time"]))
    assert history["current"].max() < 1.3 * 2 * 0.7 * math.pi * 35e-9 * speed / area


def test_frames_show_nuclei_before_they_are_drawn(tmp_path):
    stored = run(film(OVERLAPPING | {"walls.energy": 0, "time.end": f"{0.5 * HAND_OVER} s"}), tmp_path / "run")
    for frame, radius in ((1, 6), (2, 12)):
        phi = stored.phi(frame)
        assert phi[1].mean() == pytest.approx(4 * math.pi * radius**2 / 90**2, rel=1e-3)
        assert phi.sum(axis=0) == pytest.approx(1)
        assert stored.field("domain", frame)[0, 6, 10, 0] == 2
        assert np.isnan(stored.field("wall_speed", frame)).all()
    assert stored.field("polarization", 2)[2].mean() == pytest.approx(stored.history["polarization_z"][-1])


def test_a_snapshot_shows_nuclei_far_below_a_cell_at_their_volume():
    simulation = plate(count=50).run(0.05)
    assert simulation.snapshot().phi[4].mean() == pytest.approx(50 * math.pi * 0.05**2 / AREA, rel=0.05)
    assert simulation.phi[4].max() == 0


@pytest.mark.parametrize(
    ("shape", "law"),
    [((24, 21, 1), "linear"), ((15, 16, 15), Modified("linear", anisotropy=Anisotropy(fold=2, strength=0.2)))],
)
def test_mirrored_sites_give_the_mirrored_result(shape, law):
    sites = np.array([(1.3, 2.1, 0.2), (2.9, 1.2, 0.1)])
    mirrored = sites * (-1, 1, 1) + (shape[0] / 3, 0, 0)
    one, other = (plate(shape=shape, law=law, sites=each.tolist()).run(1.3).snapshot() for each in (sites, mirrored))
    assert one.fractions[4] > 0.1
    assert one.fractions == pytest.approx(other.fractions, abs=1e-12)
    assert one.phi[:, ::-1] == pytest.approx(other.phi, abs=1e-10)


@pytest.mark.parametrize(("dimension", "old"), [(2, 72), (3, 400)])
def test_the_shape_of_a_nucleus_in_a_checkpoint_of_format_2_is_kept(dimension, old):
    """An ellipsoid with the semi-axes 2, 1 and 1 has the support √(4 n_x² + the rest)."""
    index = np.arange(old)
    along_x = np.cos(2 * math.pi * index / old)
    if dimension == 3:
        along_x = np.sqrt(1 - (1 - (2 * index + 1) / old) ** 2) * np.cos(math.pi * (3 - math.sqrt(5)) * index)
    shapes = Shapes(dimension, anisotropic=True)
    support = shapes.from_format_2(np.sqrt(1 + 3 * along_x**2)[None])
    assert support[0] == pytest.approx(np.sqrt(1 + 3 * shapes.normals[:, 0] ** 2), rel={2: 0.005, 3: 0.1}[dimension])
