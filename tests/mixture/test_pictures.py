"""A stored mixture shows its polarisation and its switching, and nothing of walls."""

import h5py
import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.figure import Figure
from PIL import Image

import ferrokin
from ferrokin.plotting import frame_images
from ferrokin.plotting.movie import write_movie
from support.stored_mixtures import mixture

FREE_GRAINS = {"name": "BaTiO3", "coupling": "uniform", "grains": {"count": 5, "seed": 1}}
POLING = {"load": {"field": [0, 0, "30 kV/cm"]}, "time": {"end": "10 ms"}}


@pytest.fixture(scope="module")
def ceramic(tmp_path_factory):
    case = mixture((4, 4, 4), material={"name": "BaTiO3", "grains": FREE_GRAINS["grains"]}, **POLING)
    return ferrokin.run_case(case.replace({"time.end": "10 us"}), tmp_path_factory.mktemp("ceramic") / "run")


def by_grain(values, run):
    grains = run.field("grain", 0)[0]
    return np.array([values[grains == grain].mean() for grain in grains.ravel()]).reshape(grains.shape)


def test_the_share_of_switching_counts_changes_of_axis_alone(ceramic, tmp_path):
    on_axes = ceramic.phi(-1).reshape(3, 2, 4, 4, 4).sum(axis=1)
    expected = np.maximum(on_axes - 1 / 3, 0).sum(axis=0)
    assert expected.min() > 1e-3
    assert ceramic.field("non_180_share", -1)[0] == pytest.approx(expected)
    run = ferrokin.run_case(mixture(kinetics__90={"law": "zero"}, **POLING), tmp_path / "run", pictures=False)
    assert run.history["fraction_5"][-1] == pytest.approx(1 / 3) and run.field("non_180_share", -1).max() < 1e-12


def test_each_grain_has_the_colours_of_its_means(ceramic):
    axes = ceramic.plot(ax=Figure())
    assert len(axes) == 6
    polarization = by_grain(ceramic.field("polarization", -1)[2], ceramic)[:, 2].T
    switched = by_grain(ceramic.field("non_180_share", -1)[0], ceramic)[:, 2].T
    for ax, name, values in ((axes[1], "RdBu_r", 0.5 + polarization / 0.52), (axes[4], "YlGn", np.sqrt(switched))):
        assert np.ptp(values) > 0.005
        assert np.asarray(ax.images[0].get_array()) == pytest.approx(colormaps[name](values, bytes=True), abs=1)
    labels = [ax.child_axes[0].get_ylabel() for ax in axes[2::3]]
    assert labels == ["mean polarisation z (µC/cm²)", "non-180° switching (%)"]
    assert len(ceramic.plot(ax=Figure().subplots(1, 3))) == 3


def test_a_field_has_no_lines_along_walls_and_there_are_no_domains_to_measure(ceramic):
    for field in ("stress", "non_180_share"):
        walls, boundaries = ceramic.plot(field=field, ax=Figure())[0].collections
        assert len(walls.get_segments()) == 0 < len(boundaries.get_segments())
    with pytest.raises(ferrokin.InputError, match="finer than a cell"):
        ferrokin.studies.measure_domains(ceramic)


def test_the_report_and_the_movie(ceramic, tmp_path):
    assert not ceramic.draws_walls and ceramic.warnings == []
    assert "Each grain has the colour of its mean" in (ceramic.directory / "report.html").read_text(encoding="utf-8")
    with Image.open(write_movie(ceramic, tmp_path / "movie.gif")) as movie:
        assert movie.n_frames == 2


def test_paraview_gets_the_shares_in_place_of_the_domains(ceramic):
    with h5py.File(ceramic.directory / "run.vtkhdf") as file:
        cells = file["VTKHDF/CellData"]
        assert "domain" not in cells and "polarization" in cells
        for variant, share in enumerate(ceramic.phi(-1), 1):
            assert np.array_equal(cells[f"fraction_{variant}"][1].T, share)


def test_a_single_cell_has_a_bar_for_each_variant(tmp_path):
    case = mixture(**POLING)
    run = ferrokin.run_case(case, tmp_path / "run", pictures=False)
    for ax in (run.plot(ax=Figure()), case.simulation().run(case.end).snapshot().plot(Figure())):
        assert [bar.get_width() for bar in ax.patches] == pytest.approx([0, 0, 0, 0, 1, 0], abs=1e-6)
        assert "mean polarisation z (µC/cm²): 26" in ax.get_title("right")
    assert "non-180° switching: 66.7%" in run.plot(ax=Figure()).get_title("right")


def test_a_snapshot_shows_the_component_along_the_field():
    case = mixture((6, 6), material=FREE_GRAINS, load={"field": ["30 kV/cm", 0]}, time={"end": "10 ms"})
    snapshot = case.simulation().run(case.end).snapshot()
    ax = snapshot.plot(Figure())
    assert ax.child_axes[0].get_ylabel() == "mean polarisation x (µC/cm²)"
    colours = colormaps["RdBu_r"](0.5 + snapshot.field("polarization")[0].T / 2, bytes=True)
    assert np.asarray(ax.images[0].get_array()) == pytest.approx(colours, abs=2)
    assert snapshot._repr_png_().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"shape": (8, 1, 1)},
        {"shape": (6, 4, 1), "material": FREE_GRAINS},
        {"shape": (4, 1, 4), "film": {}, "load": {"voltage": "-10 V"}, "time": {"end": "1 us"}},
        {"shape": (4, 4, 1), "material": {"name": "HZO", "coupling": "uniform"}, "kinetics": {"180": {"law": "zero"}}},
    ],
)
def test_every_kind_of_box_is_drawn_and_a_damaged_first_frame_spoils_no_other(tmp_path, changes):
    run = ferrokin.run_case(mixture(**POLING | changes), tmp_path / "run")
    first, last = frame_images(run)
    assert [warning.code for warning in run.diagnostics] == ["stressed-start"] * ("film" in changes)
    assert first.shape == last.shape
    (run.directory / "frames" / "000000.h5").write_bytes(b"")
    assert next(frame_images(run, [1])).shape == last.shape
