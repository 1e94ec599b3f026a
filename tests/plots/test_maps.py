"""Maps of fields and of wall speed hold the right numbers, in the right places and units."""

import inspect
import io
import math
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import ferrokin
from ferrokin import Case, Grid, InputError, Numerics, Run, Simulation, Snapshot, create
from ferrokin.plotting.movie import write_movie
from ferrokin_ferro import Piezoelectric
from support.films import capacitor
from support.loading import walls
from support.stored_runs import run

FORMAT_1 = Path(__file__).parents[1] / "store" / "data" / "format-1"
P0 = 0.26
MOBILITY = 1e-8

PLATE = {
    "grid": {"shape": [48, 3], "spacing": "0.5 um"},
    "material": {"name": "BaTiO3", "coupling": "uniform"},
    "walls": {"energy": "0.01 J/m^2", "width": "3 um", "g": 1.0},
    "kinetics": {"180": {"law": "linear", "mobility": f"{MOBILITY} m/(s*Pa)"}},
    "initial": {"pattern": "flat-wall", "variants": [3, 4], "share": 0.3},
    "load": {"field": ["3 kV/cm", "-4 kV/cm"], "stress": ["20 MPa", "7 MPa", "-5 MPa"]},
    "numerics": {"scheme": "thin-wall"},
    "time": {"end": "0.1 ms"},
    "output": {"frames": 2},
    "backend": {"name": "numpy"},
}


def drawn(source, count=1, **options):
    """The values on each plane, as (across, up), the colour bar's label, and the first axes."""
    figure = Figure()
    axes = figure.subplots(1, count, squeeze=False).ravel()
    source.plot(ax=axes, **options)
    planes = [np.ma.filled(ax.images[0].get_array(), np.nan).T for ax in axes]
    assert all(ax.images[0].origin == "lower" for ax in axes)
    return planes, figure.axes[-1].get_ylabel(), axes[0]


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    return run(Case.from_dict(PLATE), tmp_path_factory.mktemp("plate") / "run")


@pytest.fixture(scope="module", params=["run", "snapshot"])
def source(request, plate):
    if request.param == "run":
        return plate
    return Case.from_dict(PLATE).simulation().run("0.1 ms").snapshot()


def test_both_take_the_same_arguments():
    of_run, of_snapshot = (dict(inspect.signature(kind.plot).parameters) for kind in (Run, Snapshot))
    del of_run["frame"]
    assert {k: p.default for k, p in of_run.items()} == {k: p.default for k, p in of_snapshot.items()}


@pytest.mark.parametrize(
    ("field", "component", "value", "label"),
    [
        ("electric_field", "y", -4, "electric field y (kV/cm)"),
        ("electric_field", None, 5, "electric field magnitude (kV/cm)"),
        ("stress", None, 20, "stress xx (MPa)"),
        ("stress", "YX", -5, "stress xy (MPa)"),
    ],
)
def test_a_uniform_load_is_shown_as_it_was_given(source, field, component, value, label):
    (values,), shown, ax = drawn(source, field=field, component=component)
    assert values == pytest.approx(np.full((48, 3), value)) and shown == label
    assert (ax.get_xlabel(), ax.get_title("left")) == ("x (µm)", "t = 100 µs")
    assert ax.images[0].get_extent() == pytest.approx([0, 24, 0, 1.5])
    assert sorted(ax.images[0].get_clim()) == pytest.approx(sorted([0, value]))


def test_the_domains_have_the_same_units_and_need_no_legend(source):
    ax = source.plot(ax=Figure().subplots(), legend=False)
    assert ax.get_xlim() == pytest.approx((0, 24)) and ax.get_legend() is None


def test_limits_are_quantities_and_the_bar_shows_what_passes_them(source):
    (values,), label, ax = drawn(source, field="polarization", component="y", limits=(0, "0.3 C/m^2"))
    assert (values.min(), values.max()) == pytest.approx((-26, 26)) and label == "polarisation y (µC/cm²)"
    assert ax.images[0].get_clim() == pytest.approx((0, 30)) and ax.images[0].colorbar.extend == "min"


@pytest.mark.parametrize(
    ("key", "options"),
    [
        ("field", {"field": "stres"}),
        ("component", {"component": "x"}),
        ("component", {"field": "electric_field", "component": "z"}),
        ("component", {"field": "stress", "component": "magnitude"}),
        ("component", {"field": "wall_speed", "component": "x"}),
        ("limits", {"field": "stress", "limits": (-5, 5)}),
        ("limits", {"field": "stress", "limits": ("1 MPa", "2 kV/cm")}),
        ("limits", {"field": "stress", "limits": ("2 MPa", "1 MPa")}),
        ("limits", {"field": "stress", "limits": "2 MPa"}),
    ],
)
def test_bad_arguments_are_named(source, key, options):
    with pytest.raises(InputError, match=f"^{key}:"):
        source.plot(**options)


def test_a_field_in_the_first_place_is_explained(source):
    with pytest.raises(InputError, match='write field="stress"'):
        source.plot("stress")


def test_the_field_between_charged_walls_opposes_the_polarisation(tmp_path):
    # D is uniform and the mean field is 0, so E = mean P − P, in units of p0 / κ.
    simulation = walls(None, "zero", share=0.25, variants=(1, 2), backend="numpy")
    first = simulation.phi[0, :, 0]
    expected = -0.5 - (2 * first - 1)
    snapshot = simulation.snapshot()
    for state in (snapshot, ferrokin.record(simulation, tmp_path / "run", 0.01, 1, pictures=False)):
        (values,), label, ax = drawn(state, field="electric_field", component="x")
        assert values[:, 0] == pytest.approx(expected, abs=2e-3) and label == "electric field x"
        assert ax.images[0].get_clim() == pytest.approx((-1.5, 1.5), abs=2e-3)
        edges = sorted(segment[0, 0] for segment in ax.collections[0].get_segments())
        assert edges == pytest.approx(0.25 * (1 + np.flatnonzero(np.diff(first > 0.5))))


def test_the_three_slices_pass_through_the_middle():
    grid = Grid((4, 6, 8), 0.25)
    potential = create("potential", "multi-obstacle", z=0.7, g=1.0)
    start = create("pattern", "single-domain", variant=1)
    snapshot = Simulation(grid, potential=potential, kinetics="zero", initial=start, backend="numpy").snapshot()
    i, j, k = np.indices(grid.shape)
    place = 100.0 * i + 10 * j + k
    fluctuation = np.zeros_like(snapshot.fluctuation)
    fluctuation[4] = place
    planes, label, _ = drawn(replace(snapshot, fluctuation=fluctuation), 3, field="stress", component="xz")
    assert label == "stress xz"
    for plane, expected in zip(planes, (place[:, :, 4], place[:, 3], place[2]), strict=True):
        assert np.array_equal(plane, expected)


@pytest.mark.slow
def test_a_films_field_is_the_voltage_over_the_thickness(tmp_path):
    changes = {"grid.shape": [6, 4, 5], "grid.spacing": "1 nm", "film": {}, "load": {"voltage": "0.1 V"}}
    changes |= {"initial": {"pattern": "single-domain", "variant": 5}, "time.end": "1 fs", "backend.name": "numpy"}
    case = capacitor(**changes)
    for state in (case.simulation().snapshot(), run(case, tmp_path / "run")):
        (section, top), label, ax = drawn(state, 2, field="electric_field", component="z")
        assert section == pytest.approx(np.full((6, 5), -200)) and top == pytest.approx(np.full((6, 4), -200))
        assert (label, ax.get_ylabel()) == ("electric field z (kV/cm)", "z (nm)")


def test_the_wall_speed_is_the_laws_in_a_laboratorys_unit(source):
    # The stress along x and y is the same for both variants, but for the piezoelectric work, which is under 1%.
    (values,), label, _ = drawn(source, field="wall_speed")
    on_walls = values[~np.isnan(values)]
    assert label == "wall speed (mm/s)" and 2 * 3 * 4 <= len(on_walls) <= 2 * 3 * 6
    assert on_walls == pytest.approx(1e3 * MOBILITY * 2 * P0 * 4e5, rel=0.02)


def test_the_wall_speed_is_that_at_which_the_walls_moved(plate):
    travel = np.ptp(plate.history["fraction_3"]) * 24e-6 / 2
    assert np.nanmean(plate.field("wall_speed", 1)) == pytest.approx(travel / 1e-4, rel=0.01)
    assert plate.unit("wall_speed") == "m/s"


@pytest.mark.parametrize("scheme", ["corrected", "thin-wall", "fourier"])
@pytest.mark.slow
def test_each_wall_has_its_own_speed_in_every_scheme(scheme):
    # Three variants lie in stripes, and one wall straddles the box's edge. V is the difference in energy.
    labels = np.repeat([1, 2, 3], 32)[:, None]
    simulation = Simulation(
        Grid((96, 1), 0.125),
        material=create("model", "constant-energy", energies=[0.0, 0.1, 0.4]),
        potential=create("potential", "multi-obstacle", z=0.7, g=1.0),
        kinetics="linear",
        initial=ferrokin.InitialArray(labels, smooth=True),
        numerics=Numerics(scheme=scheme),
        step=1e-3,
        backend="numpy",
    )
    speed = simulation.run(0.1).field("wall_speed")[0, :, 0]
    assert speed[[-3, 2, 30, 33, 62, 65]] == pytest.approx([0.4, 0.4, 0.1, 0.1, 0.3, 0.3], rel=0.06)
    assert np.isnan(speed[[16, 48, 80]]).all()


@pytest.mark.slow
def test_a_circle_shrinks_at_its_curvature():
    simulation = Simulation(
        Grid((48, 48), 0.25),
        material=create("model", "constant-energy", energies=[0.0, 0.0]),
        potential=create("potential", "multi-obstacle", z=0.7, g=1.0),
        kinetics="linear",
        initial=create("pattern", "ellipse", variants=[1, 2], semi_axes=[4.0, 4.0]),
        backend="numpy",
    )
    # At first the middle runs ahead, while the starting profile adapts to the curvature.
    snapshot = simulation.run(0.4).snapshot()
    radius = math.sqrt(snapshot.fractions.min() * 12**2 / math.pi)
    speed = snapshot.field("wall_speed")
    assert speed[~np.isnan(speed)] == pytest.approx(math.pi * 0.7 / 2 / radius, rel=0.04)


def test_a_wall_whose_profile_is_settling_is_still_at_rest():
    simulation = walls(None, "linear", share=0.5, coupling="uniform", backend="numpy")
    phi = simulation.phi
    phi[2] = 0.5 + 0.5 * np.sign(phi[2] - 0.5) * np.abs(2 * phi[2] - 1) ** 1.5
    phi[3] = 1 - phi[2]
    options = {"material": Piezoelectric(coupling="uniform"), "potential": simulation.potential, "backend": "numpy"}
    snapshot = Simulation(simulation.grid, kinetics="linear", initial=phi, **options).snapshot()
    assert np.abs(snapshot.walls.speed).max() > 0.5
    assert np.nanmax(snapshot.field("wall_speed")) < 1e-9


@pytest.mark.slow
def test_a_held_nucleus_is_at_rest_though_its_law_would_shrink_it(tmp_path):
    tables = {
        "grid": {"shape": [28, 28, 1], "spacing": 0.25},
        "material": {"name": "BaTiO3", "coupling": "uniform"},
        "walls": {"z": 0.7, "g": 1.0},
        "kinetics": {"180": {"law": "linear"}},
        "initial": {"pattern": "single-domain", "variant": 6},
        "nucleation": {"sites": [[3.5, 3.5, 0.1]], "radius": 1.5, "variants": [5, 6]},
        "load": {"field": [0, 0, 0.05]},
        "time": {"end": 0.03},
        "output": {"frames": 1},
        "backend": {"name": "numpy"},
    }
    case = Case.from_dict(tables)
    with pytest.warns(ferrokin.FerrokinWarning):
        stored = run(case, tmp_path / "run")
        snapshot = case.simulation().run(0.03).snapshot()
    assert np.nanmin(replace(snapshot, held=None).field("wall_speed")) > 0.4
    assert np.nanmax(snapshot.field("wall_speed")) == np.nanmax(stored.field("wall_speed", 1)) == 0


def test_a_snapshot_keeps_its_speeds_when_the_law_changes_and_pickles_without_it():
    simulation = walls({"field": (0, 0.2)}, lambda force: force, backend="numpy")
    before = simulation.snapshot()
    simulation.set_kinetics(lambda force: 3 * force)
    after = pickle.loads(pickle.dumps(simulation.snapshot()))
    assert [np.nanmean(state.field("wall_speed")) for state in (before, after)] == pytest.approx([0.4, 1.2], rel=0.01)
    with pytest.raises(InputError, match="holds no speeds"):
        replace(before, walls=None).field("wall_speed")


def test_the_first_format_gives_its_wall_speed():
    old = ferrokin.open_run(FORMAT_1)
    field = np.interp(old.times[1], old.history["time"], old.history["electric_field_y"])
    (values,), label, _ = drawn(old, frame=1, field="wall_speed")
    assert abs(field) > 0.01 and label == "wall speed"
    assert values[~np.isnan(values)] == pytest.approx(2 * abs(field), rel=0.02)


@pytest.mark.parametrize(("old", "new"), [("1e-08 m", "2e-08 m"), ("thin-wall", "corrected")])
def test_an_edited_case_gives_no_wall_speed(plate, tmp_path, old, new):
    file = shutil.copytree(plate.directory, tmp_path / "run") / "case.toml"
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(InputError, match=r"(?s)as it was run.*was changed"):
        ferrokin.open_run(file.parent).field("wall_speed", 0)


def test_a_recorded_run_says_why_it_has_no_wall_speed(tmp_path):
    recorded = ferrokin.record(walls(None, "zero", backend="numpy"), tmp_path / "run", 0.01, 1, pictures=False)
    for draw in (recorded.plot, recorded.animate):
        with pytest.raises(InputError, match="holds no laws"):
            draw(field="wall_speed")


@pytest.mark.slow
def test_solved_fields_in_a_polycrystal_move_the_walls_at_the_speed_that_is_shown(tmp_path):
    case = ferrokin.read_case("ceramic")
    case = case.replace({"time.end": 0.01 * case.end, "output": {"frames": 1}})
    shown = run(case, tmp_path / "run").field("wall_speed", 1)[0]
    simulation = case.simulation().run(case.end)
    # The arc sine of a profile is a multiple of the distance from the wall's middle.
    before = np.arcsin(2 * simulation.phi.clip(0, 1) - 1)
    simulation.step()
    rate = (np.arcsin(2 * simulation.phi.clip(0, 1) - 1) - before) / (simulation.time - case.end)
    slope = np.linalg.norm(np.gradient(before, simulation.grid.spacing, axis=(1, 2)), axis=0)
    variant, *cell = np.nonzero((np.abs(before) < 0.4) & ~np.isnan(shown))
    moved = np.abs(rate[variant, *cell]) / slope[variant, *cell]
    assert len(moved) > 1000 and np.percentile(np.abs(shown[*cell] - moved), 90) < 0.1 * moved.mean()


@pytest.mark.slow
@pytest.mark.parametrize("field", [None, "wall_speed"])
def test_an_animation_has_every_frame(plate, tmp_path, field):
    animation = plate.animate(field=field, fps=4)
    assert "data:image/gif;base64," in animation._repr_html_()
    with Image.open(io.BytesIO(animation.gif)) as film:
        assert (film.n_frames, film.info["duration"]) == (3, 250)
    assert write_movie(plate, tmp_path / "film.gif", 4, field=field).read_bytes() == animation.gif


def test_a_new_map_of_a_plate_shows_its_face_alone(monkeypatch):
    monkeypatch.setattr("ferrokin_lab.plots.domains.new_axes", lambda count: Figure().subplots(1, count))
    changes = {"grid.shape": [48, 3, 1], "load": {"field": [0, 0, "2 kV/cm"]}, "initial.variants": [5, 6]}
    ax = Case.from_dict(PLATE).replace(changes).simulation().snapshot().plot(field="electric_field")
    assert np.asarray(ax.images[0].get_array()) == pytest.approx(np.full((3, 48), 2))


def test_the_arrows_of_a_thin_box_keep_clear_of_its_frame():
    arrows = np.array([[[0.0, 1.0]]])
    ax = ferrokin.plotting.plot_domains(np.ones((1, 200, 4)), 1.0, ["up"], arrows, ax=Figure().subplots())
    assert set(ax.collections[0].get_offsets()[:, 1]) == {1, 3}
