"""Curves hold the right numbers in a laboratory's units, and the pictures of every run are as if drawn plainly."""

import io
import warnings
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import ferrokin
from ferrokin import Case, InputError
from ferrokin.plotting import plot_fractions, plot_switching, png_bytes
from ferrokin.plotting.loops import plot_loops
from ferrokin_lab.analysis.series import direction_name
from ferrokin_lab.plots.fractions_picture import FractionsPicture, fractions_image
from ferrokin_lab.plots.units import readable, shown_unit
from ferrokin_studies.pictures import sweep_picture
from support.films import EPSILON_0, capacitor
from support.stored_runs import run

FORMAT_1 = Path(__file__).parents[1] / "store" / "data" / "format-1"

CRYSTAL = {
    "grid": {"shape": [48, 1], "spacing": "0.5 um"},
    "material": {"name": "BaTiO3", "coupling": "uniform"},
    "walls": {"energy": "0.01 J/m^2", "width": "3 um", "g": 1.0},
    "kinetics": {"180": {"law": "linear", "mobility": "1e-8 m/(s*Pa)"}},
    "initial": {"pattern": "flat-wall", "variants": [3, 4], "share": 0.5},
    "load": {"field": [0, "-4 kV/cm"]},
    "numerics": {"scheme": "thin-wall"},
    "time": {"end": "0.2 ms"},
    "output": {"frames": 1},
    "backend": {"name": "numpy"},
}


def two_axes():
    return Figure().subplots(1, 2)


@pytest.mark.parametrize(
    ("largest", "unit", "expected"),
    [
        (5e4, "V/m", (1e5, "kV/cm")),
        (300, "V/m", (1e2, "V/cm")),
        (2e9, "V/m", (1e8, "MV/cm")),
        (0, "Pa", (1e6, "MPa")),
        (2e3, "Pa", (1e3, "kPa")),
        (1e-4, "C/m^2", (1e-2, "µC/cm²")),
        (20, "A/m^2", (10, "mA/cm²")),
        (3e-5, "m/s", (1e-6, "µm/s")),
        (3e9, "K/m^2", (1, "K/m²")),
        (3e9, "", (1, "")),
    ],
)
def test_a_unit_suits_the_size(largest, unit, expected):
    assert readable(largest, unit) == pytest.approx(expected)


def test_only_a_true_strain_is_in_per_cent():
    assert [shown_unit("strain", size, "", True) for size in (1e-3, 1e-5)] == [(1e-2, "%"), (1e-6, "ppm")]
    assert shown_unit("strain", 1e-3, "", False) == (1, "")


@pytest.mark.slow
def test_polarisation_and_current_under_a_constant_field(tmp_path):
    # Two walls, each at M × 2 p0 E, reverse 2 p0 in a box 24 µm long.
    current = -2 * (1e-8 * 2 * 0.26 * 4e5) * 2 * 0.26 / 24e-6
    stored = run(Case.from_dict(CRYSTAL), tmp_path / "run")
    left, right = plot_switching(stored, two_axes())
    assert (left.get_xlabel(), left.get_ylabel()) == ("time (µs)", "polarisation along y (µC/cm²)")
    assert left.lines[0].get_xydata()[-1] == pytest.approx((200, 100 * current * 2e-4), rel=0.01)
    assert right.get_ylabel() == "current along y (mA/cm²)"
    assert right.lines[0].get_ydata() == pytest.approx(0.1 * current, rel=0.03)
    assert min(right.get_ylim()) < 0.1 * current < 0 <= max(right.get_ylim())
    assert not plot_switching(stored, two_axes(), component="x")[0].lines[0].get_ydata().any()
    with pytest.raises(InputError, match=r"^component:"):
        plot_switching(stored, two_axes(), component="z")


def test_the_first_format_has_a_current_too():
    # Two walls at 2 E reverse 2 p0 in a box 10 long.
    old = ferrokin.open_run(FORMAT_1)
    _, right = plot_switching(old, two_axes())
    expected = 2 * 2 * old.history["electric_field_y"] * 2 / 10
    assert (right.get_xlabel(), right.get_ylabel()) == ("time", "current along y")
    assert right.lines[0].get_ydata() == pytest.approx(expected, abs=0.06 * np.abs(expected).max())


@pytest.mark.slow
def test_a_film_has_the_current_of_its_capacitance(tmp_path):
    ramp = {"voltage": {"waveform": "triangle", "amplitude": "0.1 V", "period": "4 ns"}}
    changes = {"grid.shape": [2, 1, 5], "grid.spacing": "1 nm", "film": {}, "load": ramp, "time.end": "0.5 ns"}
    changes |= {"initial": {"pattern": "single-domain", "variant": 5}, "backend.name": "numpy"}
    changes |= {"material.coupling": "electrostatic", "material.constants": {"kappa_c": 100.0}}
    with pytest.warns(ferrokin.FerrokinWarning, match="loop"):
        left, right = plot_switching(run(capacitor(**changes), tmp_path / "run"), two_axes())
    assert (left.get_ylabel(), right.get_ylabel()) == ("charge (µC/cm²)", "current (kA/cm²)")
    assert right.lines[0].get_ydata() == pytest.approx(100 * EPSILON_0 / 5e-9 * 1e8 / 1e7, rel=1e-3)


@pytest.mark.slow
def test_a_loop_has_the_dielectric_slope_and_starts_at_no_strain(tmp_path):
    wave = {"field": {"waveform": "triangle", "amplitude": [0, "40 kV/cm"], "period": "1 ms"}}
    changes = {"initial": {"pattern": "single-domain", "variant": 4}, "load": wave, "time.end": "1 ms"}
    changes |= {"material.constants": {"kappa_c": 200.0, "d33": "100 pm/V"}, "grid.shape": [2, 1]}
    with pytest.warns(ferrokin.FerrokinWarning, match="flat"):
        stored = run(Case.from_dict(CRYSTAL).replace(changes), tmp_path / "run")
    left, right = plot_loops(stored, two_axes())
    field, displacement = left.lines[-1].get_data()
    assert left.get_ylabel() == "electric displacement along y (µC/cm²)" and field.max() == pytest.approx(40)
    assert displacement == pytest.approx(-26 + 100 * 200 * EPSILON_0 * 1e5 * field, abs=1e-4)
    # The field opposes the polarisation, so the crystal shortens.
    assert right.get_ylabel() == "change in strain along y (%)"
    assert right.lines[-1].get_ydata() == pytest.approx(-100 * 1e-10 * 1e5 * field, abs=1e-9)
    assert plot_loops(stored, two_axes(), spontaneous=True)[0].lines[-1].get_ydata() == pytest.approx(-26)


@pytest.mark.parametrize("end", [4e-6, 7e-6], ids=["as planned", "beyond the last frame"])
def test_fractions_that_are_drawn_in_two_stages_look_the_same(end):
    time = np.linspace(0, end, 30)
    history = {"time": time, "fraction_1": 0.4 + (time / 2e-5) ** 2, "fraction_2": 0.6 - (time / 2e-5) ** 2}
    staged = FractionsPicture(["a", "b"], (0, 4e-6), "s").image(history)
    assert np.array_equal(staged, fractions_image(history, ["a", "b"], "s"))


@pytest.mark.parametrize("shape", [(5, 7, 3), (5, 7, 4), (5, 7)])
def test_pillow_reads_back_a_png_file(shape):
    image = np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8)[::-1]
    Image.open(io.BytesIO(png_bytes(image))).verify()
    assert np.array_equal(Image.open(io.BytesIO(png_bytes(image))), image)


def with_history(directory, **columns):
    """A stored run, with other values in some columns of its history."""
    stored = ferrokin.open_run(directory)
    stored.history.update(columns)
    return stored


@pytest.fixture(scope="module")
def squeezed(tmp_path_factory):
    """One domain under a stress that swings."""
    wave = {"stress": {"waveform": "triangle", "amplitude": [0, "10 MPa", 0], "period": "1 ms"}}
    changes = {"initial": {"pattern": "single-domain", "variant": 3}, "load": wave, "time.end": "1 ms"}
    changes |= {"material.constants": {"d33": "100 pm/V"}, "grid.shape": [2, 1]}
    with warnings.catch_warnings(action="ignore", category=ferrokin.FerrokinWarning):
        return run(Case.from_dict(CRYSTAL).replace(changes), tmp_path_factory.mktemp("squeezed") / "run")


def test_a_stress_gives_the_piezoelectric_charge(squeezed):
    _, right = plot_loops(squeezed, two_axes())
    stress, displacement = right.lines[-1].get_data()
    assert right.get_ylabel() == "electric displacement y (µC/cm²)" and stress.max() == pytest.approx(10)
    assert displacement == pytest.approx(26 + 100 * 1e-10 * 1e6 * stress, abs=1e-6)
    assert plot_loops(squeezed, two_axes(), spontaneous=True)[1].get_ylabel().startswith("polarisation")


@pytest.mark.parametrize(("change", "is_shown"), [(1e-15, False), (1e-9, True)])
def test_round_off_makes_no_peak_of_current_but_creep_does(squeezed, change, is_shown):
    time = squeezed.history["time"]
    polarisation = 0.26 + change * (time > 5e-4)
    current = np.gradient(polarisation, time)
    stored = with_history(squeezed.directory, polarization_y=polarisation, current_y=current)
    for ax in plot_switching(stored, two_axes(), component="y"):
        assert bool(np.ptp(ax.lines[0].get_ydata())) == is_shown


def test_frames_that_are_even_in_the_logarithm_get_such_an_axis(squeezed, tmp_path):
    changes = {"output": {"frames": 2, "spacing": "log", "first": "0.1 us"}, "time.end": "1 us"}
    stored = run(Case.from_dict(CRYSTAL).replace(changes), tmp_path / "run")
    for ax in plot_switching(stored, two_axes()):
        assert (ax.get_xscale(), ax.get_xlabel()) == ("log", "time (s)")
        assert ax.lines[0].get_xdata()[-1] == pytest.approx(1e-6)
    assert plot_switching(squeezed, two_axes())[0].get_xscale() == "linear"


def drawn(picture):
    figure = Figure(layout="constrained")
    picture.draw(figure)
    figure.draw_without_rendering()
    return figure


def test_the_panels_of_a_sweep_span_all_cases_though_some_have_no_value():
    columns = {"key": [1, 2, 9], "coercive_field": [2e5, 3e5, np.nan], "loss": [1, 2, 3]}
    field, loss = drawn(sweep_picture(columns, ["key"], {"coercive_field": "V/m"})).axes
    assert field.get_xlim() == loss.get_xlim() and field.get_xlim()[1] > 9
    assert field.get_ylabel() == "coercive field (kV/cm)"


def sweep_panel(keys, units):
    rows = len(next(iter(keys.values())))
    return drawn(sweep_picture({**keys, "loss": list(range(rows))}, list(keys), units)).axes[0]


@pytest.mark.parametrize(
    ("values", "unit", "texts"),
    [((20240101, 20240102), "", ("20240101", "20240102")), ((1e5, 1.00001e5), "V/m", ("1 kV/cm", "1.00001 kV/cm"))],
)
def test_close_values_of_a_sweep_keep_their_own_lines(values, unit, texts):
    ax = sweep_panel({"a": [1, 2, 3] * 2, "b": [values[0]] * 3 + [values[1]] * 3}, {"b": unit})
    lines = [(line.get_label(), list(line.get_ydata())) for line in ax.lines]
    assert lines == [(f"b = {texts[0]}", [0, 1, 2]), (f"b = {texts[1]}", [3, 4, 5])]


def test_a_seed_is_the_axis_of_a_sweep_only_if_no_other_number_varies():
    assert sweep_panel({"a": [1, 2] * 3, "nucleation.seed": [1, 1, 2, 2, 3, 3]}, {}).get_xlabel() == "a"
    ax = sweep_panel({"nucleation.seed": [20240101, 20240102]}, {})
    assert {"20240101", "20240102"} <= {label.get_text() for label in ax.get_xticklabels()}
    assert all(tick == round(tick) for tick in ax.get_xticks())


def test_a_long_run_is_drawn_in_seconds():
    assert readable(5000.0, "s") == (1, "s")


def test_fractions_on_a_logarithmic_axis_are_in_plain_seconds():
    history = {"time": np.array([0, 1e-6, 1e-3]), "fraction_1": np.ones(3)}
    ax = plot_fractions(history, ax=Figure().subplots(), unit="s", log_time=True)
    assert (ax.get_xscale(), ax.get_xlabel(), ax.lines[0].get_xdata()[-1]) == ("log", "time (s)", 1e-3)


def test_a_tilted_direction_has_no_negative_zero():
    assert direction_name(np.array([0.6, -1e-17, -0.8])) == "along (0.60, 0.00, -0.80)"


def test_a_frame_and_axes_are_not_taken_for_each_other():
    with pytest.raises(InputError, match=r"^frame:.*ax="):
        ferrokin.open_run(FORMAT_1).plot(Figure().subplots())
    with pytest.raises(InputError, match=r"^ax: must be matplotlib axes, not 0"):
        Case.from_dict(CRYSTAL).simulation().snapshot().plot(0)
