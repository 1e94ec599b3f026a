"""Pictures show the right thing in the right place, and leave matplotlib as they found it."""

import itertools
import subprocess
import sys
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver
from PIL import Image

from ferrokin import InputError
from ferrokin.plotting import Section, draw_run, frame_images, plot_domains, plot_fractions, plot_law
from ferrokin_lab.plots.canvas import LONG_PALETTE, prefixed

ARROWS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)], float)
RGB = np.rint(255 * matplotlib.colors.to_rgba_array(LONG_PALETTE)[:, :3])
# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protan": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    "deutan": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
    "tritan": [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
}


def sharp(owner, count=4):
    return (np.asarray(owner) == np.arange(count).reshape(-1, *[1] * np.ndim(owner))).astype(float)


def quadrants(across=32, up=32):
    """Variant 1 at the lower left, 2 at the lower right, 3 at the upper left."""
    return sharp((np.arange(across) >= across / 2)[:, None] + 2 * (np.arange(up) >= up / 2))


def stored(frames, variants=None):
    times = np.arange(len(frames), dtype=float)
    count = len(frames[0]) if frames else 4
    return SimpleNamespace(
        times=times,
        section=lambda k: Section.cut(frames[k]),
        grid=SimpleNamespace(spacing=0.25),
        history={"time": times} | {f"fraction_{v + 1}": [phi[v].mean() for phi in frames] for v in range(count)},
        variants=variants,
        arrows=None,
        scales=None,
        period=None,
    )


def centre_of(image, variant):
    rows, columns = np.nonzero((image == RGB[variant]).all(axis=-1))
    return np.median(columns), -np.median(rows)


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.mark.parametrize("vision", VISION)
def test_colour_blind_readers_can_tell_the_variants_apart(vision):
    linear = np.where(RGB > 10, ((RGB / 255 + 0.055) / 1.055) ** 2.4, RGB / 255 / 12.92)
    seen = np.clip(linear @ np.transpose(VISION[vision]), 0, 1)
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    x, y, z = np.cbrt(seen @ to_xyz.T / to_xyz.sum(axis=1)).T
    lab = np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)]).T
    # About 2 is just noticeable.
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(lab, 2)) > 20


def test_x_runs_across_and_y_up(ax):
    plot_domains(quadrants(32, 16), 0.5, ax=ax)
    image = ax.images[0]
    assert (image.origin, list(image.get_extent())) == ("lower", [0, 16, 0, 8])
    assert np.array_equal(image.get_array()[[0, 0, -1, -1], [0, -1, 0, -1], :3], RGB[:4])


@pytest.mark.parametrize("shape", [(32, 32), (600, 12), (2, 300)])
def test_frames_show_each_variant_in_its_place_and_nothing_of_the_frame_before(shape):
    phi = quadrants(*shape)
    first, second, third = frame_images(stored([phi, phi[::-1], phi]))
    (x1, y1), (x2, y2), (x3, y3) = (centre_of(first, variant) for variant in range(3))
    assert x2 > x1 + 30 and abs(y2 - y1) < 10 and y3 > y1 + 30 and abs(x3 - x1) < 10
    assert centre_of(second, 3) == pytest.approx((x1, y1), abs=10)
    assert np.array_equal(third, next(frame_images(stored([phi] * 3), [2])))
    assert first.shape[0] % 2 == first.shape[1] % 2 == 0


def test_arrows_point_along_the_local_vector_of_each_grain(ax):
    grains = np.repeat([0, 1], 16)[:, None] * np.ones(32, int)
    plot_domains(sharp(np.zeros((32, 32))), 1.0, None, [ARROWS, ARROWS[[2, 3, 1, 0]]], ax=ax, grains=grains)
    edges, arrows = ax.collections
    assert {point[0] for segment in edges.get_segments() for point in segment} == {16}
    assert isinstance(arrows, Quiver)
    assert np.array_equal(arrows.U, arrows.X < 16) and np.array_equal(arrows.V, arrows.X > 16)


def test_the_legends_arrows_point_along_each_variants_vector(ax):
    plot_domains(quadrants(), 1.0, ["+x", "−x", "+y", "−y"], ARROWS, ax=ax)
    legend = ax.get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["1: +x", "2: −x", "3: +y", "4: −y"]
    markers = [line.get_marker() for line in legend.findobj(matplotlib.lines.Line2D)]
    tips = [marker.vertices[1] for marker in markers if not isinstance(marker, str)]
    assert np.allclose(tips, ARROWS)


def test_three_dimensions_give_the_three_middle_slices():
    owner = np.random.default_rng(0).integers(6, size=(4, 6, 8))
    axes = plot_domains(sharp(owner, 6), 1.0, ax=Figure().subplots(1, 3))
    for ax, plane, labels in zip(axes, (owner[:, :, 4], owner[:, 3], owner[2]), ("xy", "xz", "yz"), strict=True):
        assert np.array_equal(ax.images[0].get_array()[..., :3], RGB[plane.T])
        assert ax.get_xlabel() + ax.get_ylabel() == labels


def test_many_variants_bear_their_numbers(ax):
    owner = np.roll(np.kron(np.arange(30).reshape(6, 5), np.ones((8, 8), int)), 3, (0, 1))
    plot_domains(sharp(owner, 30), 1.0, ax=ax)
    under = {int(text.get_text()): owner[tuple(map(int, text.get_position()))] + 1 for text in ax.texts}
    assert under == {number: number for number in range(1, 31)}


def test_a_thin_box_says_that_it_is_stretched(ax):
    plot_domains(quadrants(600, 12), 0.25e-9, ax=ax, unit="m")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x (nm)", "y (nm), stretched")
    assert ax.get_xlim() == pytest.approx((0, 150))


def test_a_long_side_is_thinned():
    (plane,) = Section.cut(np.broadcast_to(1.0, (2, 5000, 3))).planes
    assert (plane.phi.shape, plane.strides) == ((2, 1000, 3), (5, 1))


def test_fractions_in_si(ax):
    plot_fractions({"time": [0, 4e-6], "fraction_1": [1, 0.25], "fraction_2": [0, 0.75]}, ax=ax, unit="s")
    assert ax.get_xlabel() == "time (µs)"
    assert np.allclose(ax.lines[1].get_xydata(), [(0, 0), (4, 0.75)])
    assert prefixed(1e-9, "m") == (1e-9, "nm") and prefixed(5e4, "") == (1.0, "")


def test_a_law_by_name_or_as_a_function(ax):
    scales = SimpleNamespace(factor={"force": 10.0, "speed": 3.0}.get, unit={"force": "Pa", "speed": "m/s"}.get)
    plot_law("sqrt-threshold", ax, forces=[0.5, 1.0])
    plot_law(lambda force: force**3, ax, forces=[2.0], scales=scales)
    assert np.allclose(ax.lines[0].get_ydata(), [0, 0.6]) and np.allclose(ax.lines[1].get_xydata(), [(20, 24)])
    assert ax.get_ylabel() == "wall speed (m/s)"


def test_users_text_is_no_formula(tmp_path, ax):
    broken = r"$\nonsense{$"
    assert len(draw_run(stored([quadrants()], [broken, "_b", "c", "d"]), tmp_path)) == 2
    plot_domains(quadrants(), 1.0, ax=ax, title=broken, unit=broken)
    plot_law("linear", ax, label=broken)
    ax.figure.savefig(tmp_path / "figure.png")
    assert ax.get_title("left") == broken


def test_drawing_a_run_leaves_matplotlib_alone(tmp_path):
    before = dict(matplotlib.rcParams), pyplot.get_fignums()
    paths = draw_run(stored([quadrants()] * 2), tmp_path)
    assert (dict(matplotlib.rcParams), pyplot.get_fignums()) == before
    assert sorted(tmp_path.iterdir()) == paths
    assert [path.name for path in paths] == ["domains_0000.png", "domains_0001.png", "fractions.png"]
    assert all(np.asarray(Image.open(path)).std() > 10 for path in paths)
    assert draw_run(stored([]), tmp_path) == []


def test_importing_loads_no_matplotlib():
    code = "import sys, ferrokin.plotting; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("key", "options"),
    [
        ("phi", {"phi": np.ones((4, 4))}),
        ("variants", {"variants": ["a"]}),
        ("arrows", {"arrows": np.ones((3, 2))}),
        ("grains", {"grains": np.eye(3, dtype=int)}),
        ("ax", {"phi": np.ones((2, 4, 4, 4))}),
    ],
)
def test_bad_arguments_are_named(key, options, ax):
    with pytest.raises(InputError, match=f"^{key}:"):
        plot_domains(**{"phi": quadrants(), "spacing": 1.0, "ax": ax, **options})
