"""Starting states under the mixture scheme, and a run that starts where another has ended."""

from dataclasses import dataclass

import numpy as np
import pytest
from PIL import Image

import ferrokin
from ferrokin import InputError
from support.cases import register
from support.counted_walls import cell, ceramic, switched
from support.stored_runs import run, small_case

pytestmark = pytest.mark.filterwarnings("error::ferrokin.FerrokinWarning")
PLAIN = {"backend.name": "numpy"}
DRAWN = {"walls": {"energy": "0.01 J/m^2", "width": "4 um", "g": 1.0}, "numerics.scheme": "thin-wall"}


@pytest.fixture(scope="module")
def poled(tmp_path_factory):
    return run(ceramic(PLAIN | {"material.coupling": "uniform"}), tmp_path_factory.mktemp("runs") / "poled")


def after(poled, changes=None):
    return ceramic(PLAIN | {"initial": {"file": "Poled"}, **(changes or {})}, poled.directory.parent)


def test_a_folder_stands_for_its_last_frame_and_the_new_run_keeps_a_copy(poled, tmp_path):
    assert np.abs(poled.phi(-1) - poled.phi(-2)).max() > 1e-3
    case = after(poled, {"walls.domain_size": "3 um", "material.coupling": "uniform"})
    np.testing.assert_array_equal(run(case, tmp_path).phi(0), poled.phi(-1))
    assert ferrokin.read_case(tmp_path / "case.toml").files == {"initial.file": tmp_path / "inputs" / "000002.h5"}


def test_tiny_shares_come_back_whole_so_that_two_runs_add_up(tmp_path):
    changes = PLAIN | {"walls.avrami": 4, "time.end": "1e-18 s"}
    share = run(cell(changes), tmp_path / "first").phi(-1)[4].item()
    assert share == pytest.approx(switched(1e-18, 10, 4), rel=1e-9, abs=0) and share < 1e-50
    second = cell(changes | {"initial": {"file": "first"}}, tmp_path).simulation()
    assert second.phi[4].item() == share
    assert second.run("1e-18 s").phi[4].item() == pytest.approx(16 * share, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"material.grains.seed": 2}, "other-sample"),
        ({"material.grains.texture": "fibre"}, "other-sample"),
        ({"material.grains": None}, "other-sample"),
        ({"material.grains": {"labels": np.arange(36).reshape(4, 3, 3) % 5, "seed": 1}}, "other-sample"),
        ({"grid.spacing": "2 um"}, "other-spacing"),
    ],
)
def test_a_frame_of_another_sample_draws_a_warning(poled, changes, code):
    with pytest.warns(ferrokin.FerrokinWarning) as caught:
        after(poled, changes).simulation().start()
    assert [warning.message.code for warning in caught] == [code]


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"grid.shape": [4, 3, 4]}, r"on \[4, 3, 3\] cells, but the grid has \[4, 3, 4\]"),
        ({"initial.smooth": True}, "the mixture has none"),
        (DRAWN, "it is of the mixture scheme"),
        ({"initial.file": "poled/frames"}, "is not a file, nor the folder of a stored run"),
    ],
)
def test_a_frame_that_does_not_suit_is_refused(poled, changes, text):
    with pytest.raises(InputError, match=rf"initial\.file: .*{text}"):
        after(poled, changes)


def test_a_run_that_has_not_ended_is_refused(tmp_path):
    run(cell(PLAIN), tmp_path)
    manifest = tmp_path / "run.json"
    manifest.write_text(manifest.read_text().replace('"finished"', '"unfinished"'))
    with pytest.raises(InputError, match=r"initial\.file: the run in .* is unfinished"):
        cell({"initial": {"file": str(tmp_path)}})


def test_drawn_walls_start_from_a_folder_too(tmp_path):
    case = small_case(PLAIN | {"time.end": 0.01})
    last = run(case, tmp_path).phi(-1)
    np.testing.assert_array_equal(case.replace({"initial": {"file": str(tmp_path)}}).simulation().phi, last)


@pytest.mark.parametrize(
    ("initial", "fractions"),
    [
        ({"pattern": "flat-wall", "variants": [5, 6], "share": 0.25}, [0, 0, 0, 0, 0.25, 0.75]),
        ({"pattern": "rank2-laminate"}, [0.25, 0.25, 0.25, 0.25, 0, 0]),
        (
            {"pattern": "ellipse", "variants": [5, 6], "semi_axes": ["12 um", "8 um", "9 um"]},
            [0, 0, 0, 0, 0.2945, 0.7055],
        ),
        ({"pattern": "voronoi", "grains": 400}, None),
        ({"file": "labels.npy"}, [0.25, 0.75, 0, 0, 0, 0]),
        ({"file": "shares.npy"}, [0.5, 0.1, 0.1, 0.1, 0.1, 0.1]),
        ({"file": "picture.png", "variants": [6, 5]}, [0, 0, 0, 0, 0.75, 0.25]),
    ],
)
def test_patterns_arrays_and_pictures_start_a_mixture(tmp_path, initial, fractions):
    labels = np.repeat([1, 2], [8, 24])[:, None].repeat(32, axis=1)
    np.save(tmp_path / "labels.npy", labels)
    np.save(tmp_path / "shares.npy", np.multiply.outer([0.5, 0.1, 0.1, 0.1, 0.1, 0.1], np.ones((32, 32))))
    Image.fromarray((100 * labels).astype(np.uint8)).save(tmp_path / "picture.png")
    simulation = cell(PLAIN | {"grid.shape": [32, 32, 1], "initial": initial}, tmp_path).simulation()
    np.testing.assert_allclose(simulation.phi.sum(axis=0), 1)
    if fractions is None:
        assert simulation.fractions == pytest.approx([1 / 6] * 6, abs=0.05)
    else:
        assert simulation.fractions == pytest.approx(fractions, abs=0.005)
    if "file" in initial:
        with pytest.raises(InputError, match="`smooth` draws the profiles of walls"):
            cell({"grid.shape": [32, 32, 1], "initial": initial | {"smooth": True}}, tmp_path)


def test_an_outside_pattern_named_unpoled_wins(monkeypatch):
    @dataclass
    class Outside:
        def phi(self, block, rules):
            return np.multiply.outer([0.5, 0.5, 0, 0, 0, 0], np.ones(block.shape))

    register(monkeypatch, "pattern", "unpoled", Outside)
    assert ceramic(PLAIN).simulation().fractions == pytest.approx([0.5, 0.5, 0, 0, 0, 0])
