"""A legend lists what the picture shows, loops differ in colour, and a film's picture has no blank band."""

from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from ferrokin import Grid
from ferrokin.plotting import Section, frame_images, plot_domains, plot_fractions
from ferrokin.reports import Series
from ferrokin_lab.plots.domains import make_panels
from ferrokin_lab.plots.fractions_picture import FractionsPicture, fractions_image
from ferrokin_lab.plots.frames import _lay_out
from ferrokin_lab.plots.legend import Entries
from ferrokin_studies.analyses import loop_plots
from ferrokin_studies.pictures import sweep_picture

FILM = {"top_layer": 1.0, "bottom_layer": 0.0, "tip": None}
ANGLE = np.linspace(0, 2 * np.pi, 101)


def stripes(variants, count=6, shape=(60, 8)):
    owner = np.array(variants)[np.indices(shape)[0] * len(variants) // shape[0]]
    return np.array([owner == variant for variant in range(count)], float)


def entries(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def series(*sections):
    variants = tuple("abcdef")
    times = np.arange(len(sections), dtype=float)
    return SimpleNamespace(
        times=times, section=sections.__getitem__, grid=Grid((60, 8), 1.0), variants=variants, scales=None, arrows=None
    )


def test_the_legend_of_domains_lists_the_variants_that_show():
    assert entries(plot_domains(stripes([1, 4]), 1.0, "abcdef", ax=Figure().subplots())) == ["2: b", "5: e"]


def test_a_grain_or_an_inert_region_that_the_planes_miss_has_no_entry():
    grains = np.zeros((8, 8, 8), int)
    grains[0, 0, :2] = 1, 2
    phi = stripes([0], shape=(8, 8, 8))
    assert Entries.of(Section.cut(phi, grains).with_inert([2])) == Entries((0,), inert=False, grains=False)
    assert Entries.of(Section.cut(phi, np.roll(grains, 4, 0)).with_inert([2])) == Entries((0,), inert=True, grains=True)


@pytest.mark.slow
def test_the_legend_of_a_movie_follows_its_frames():
    run = series(*(Section.cut(stripes(variants)) for variants in ([0, 2], [0], [0, 2])))
    images = list(frame_images(run))
    legends = [image[:, 595:] for image in images]
    orange = [(legend == (0xD5, 0x5E, 0)).all(axis=-1).any() for legend in legends]
    assert orange == [True, False, True]
    assert np.array_equal(images[1], next(frame_images(run, [1])))


@pytest.mark.slow
def test_a_variant_that_never_appears_has_no_curve_and_the_others_keep_their_colours():
    history = {"time": [0, 1], "fraction_1": [0, 0], "fraction_2": [1, 0.999], "fraction_3": [0, 0.001]}
    ax = plot_fractions(history, "abc", ax=Figure().subplots())
    assert entries(ax) == ["2: b", "3: c"]
    assert [to_hex(line.get_color()) for line in ax.lines] == ["#56b4e9", "#d55e00"]
    assert np.array_equal(FractionsPicture("abc", (0, 1), "").image(history), fractions_image(history, "abc", ""))


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(60, 1, 8), (60, 60, 8)])
def test_no_band_under_a_films_section_is_blank(shape):
    section = Section.of_film(stripes([4, 5], shape=shape), None, FILM)
    (image,) = frame_images(series(section))
    section_columns = image[:, 76:400]
    inked = np.flatnonzero((section_columns < 200).any(axis=(1, 2)))
    assert np.diff(inked, append=len(image)).max() < 40


@pytest.mark.slow
@pytest.mark.parametrize("count", [4, 6, 12])
def test_the_longest_legend_fits_beside_the_thinnest_box(count):
    grains = np.indices((60, 2))[0] // 20
    section = Section.cut(stripes(range(count), count, (60, 2)), grains).with_inert([2])
    figure, axes = _lay_out(section)
    _, legend = make_panels(axes, section, 1.0, None, np.ones((3, count, 2)), "")
    whole = legend.add_at_the_top(Entries(tuple(range(count)), inert=True, grains=True))
    assert all(figure.bbox.contains(*corner) for corner in whole.get_window_extent().corners())


def loops(sizes):
    """Ellipses of these heights, one after the other, and the rows of each."""
    x = Series(np.tile(np.sin(ANGLE), len(sizes)), "x")
    y = Series(np.concatenate([size * (1 - np.cos(ANGLE)) for size in sizes]), "y")
    return x, y, list(np.arange(len(x.values)).reshape(len(sizes), -1))


def drawn_loops(sizes):
    ax = Figure().subplots()
    loop_plots.draw_loop(ax, *loops(sizes))
    loop_plots.add_loop_legend([ax])
    return ax


def test_cycles_that_differ_have_different_colours():
    ax = drawn_loops([1, 2, 3, 4, 5, 6])
    assert len({to_hex(line.get_color()) for line in ax.lines}) == 6
    assert entries(ax) == ["cycle 1", "cycle 3", "cycle 5", "last cycle"]


def test_many_cycles_share_a_few_colours_and_all_are_drawn():
    ax = drawn_loops([*np.linspace(1, 2, 96), 3])
    assert entries(ax)[0] == "cycles 1–4"
    assert sum(len(line.get_xdata()) for line in ax.lines) == 97 * len(ANGLE)


def test_a_cycle_that_the_last_one_hides_has_no_entry():
    assert entries(drawn_loops([0.9, 1.001, 1])) == ["cycle 1", "last cycle"]
    assert drawn_loops([1.001, 1]).get_legend() is None


def test_runs_on_the_same_axes_get_a_colour_each_and_share_their_units(tmp_path, monkeypatch):
    x, y, cycles = loops([1, 2])
    currents = {"slow": Series(y.values, "current (mA)", 1e-3), "fast": Series(y.values, "current (A)", 1.0)}
    monkeypatch.setattr(loop_plots, "cycle_rows", lambda run: cycles)
    monkeypatch.setattr(loop_plots, "loop_curves", lambda run, _: [(x, currents[run.directory.name])])
    ax = Figure().subplots()
    for name in currents:
        loop_plots.plot_loops(SimpleNamespace(directory=tmp_path / name), [ax])
    slow, fast = ax.get_legend_handles_labels()[0]
    assert entries(ax) == ["slow", "fast"]
    assert slow.get_color() != fast.get_color() and len({line.get_color() for line in ax.lines}) == 2
    assert (ax.get_ylabel(), slow.get_ydata().max(), fast.get_ydata().max()) == ("current (mA)", 4, 4000)


def test_a_sweeps_lines_differ_in_colour_and_one_whose_runs_failed_has_no_entry():
    a, b = (list(map(float, values.ravel())) for values in np.indices((13, 12)))
    loss = [np.nan if value == 0 else value for value in b]
    figure = Figure()
    sweep_picture({"a": a, "b": b, "loss": loss}, ["a", "b"], {}).draw(figure)
    assert len({line.get_color() for line in figure.axes[0].lines}) == 12
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [f"b = {value}" for value in range(1, 12)]
