"""Pictures of 8 and 12 variants keep a legend that fits."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from ferrokin import Grid
from ferrokin.plotting import Section, plot_fractions
from ferrokin_ferro import Piezoelectric
from ferrokin_lab.plots.domains import make_panels
from ferrokin_lab.plots.frames import _lay_out
from ferrokin_lab.plots.legend import Entries, _marker, as_seen


def test_the_legend_of_a_cross_section_shows_z_upwards_and_y_into_the_page():
    assert as_seen(np.array([1.0, 2.0, 3.0]), (0, 2)).tolist() == [1, 3, -2]


@pytest.mark.slow
@pytest.mark.parametrize(("temperature", "count"), [(150, 8), (250, 12)])
def test_the_legend_names_every_variant_and_lies_within_the_picture(temperature, count):
    medium = Piezoelectric("BaTiO3-Landau", temperature=temperature).medium(Grid((1, 1, 1), 1.0))
    section = Section.cut(np.full((count, 40, 1, 4), 1 / count))
    figure, axes = _lay_out(section)
    _, legend = make_panels(axes, section, 1.0, medium.variants, medium.properties["polarization"], "")
    legend.add_at_the_top(Entries.of(section))
    figure.canvas.draw()
    texts = axes[-1].get_legend().get_texts()
    assert [text.get_text() for text in texts] == [f"{n}: {label}" for n, label in enumerate(medium.variants, 1)]
    assert all(figure.bbox.contains(*corner) for text in texts for corner in text.get_window_extent().corners())

    history = {"time": [0, 1]} | {f"fraction_{n + 1}": [1 / count] * 2 for n in range(count)}
    assert len(plot_fractions(history, medium.variants, ax=Figure().add_subplot()).get_legend().get_texts()) == count


@pytest.mark.parametrize("vector", [(1, 0, -1), (1, 1, -1), (0, -1, -1)])
def test_the_cross_of_an_arrow_that_slants_into_the_page_is_never_a_plus(vector):
    across, up = np.diff(_marker(np.array(vector, float)).vertices[-2:], axis=0)[0]
    assert abs(across) == pytest.approx(abs(up))
