"""The radius of the domain under a tip."""

import numpy as np
import pytest

import ferrokin
from benchmarks import written_domain
from support.films import capacitor


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(("across", "radius"), [(16, np.sqrt(6 * 5 / np.pi)), (1, 3.0)])
def test_it_is_that_of_the_top_layer(tmp_path, across, radius):
    labels = np.full((20, across, 6), 5)
    labels[7:13, :5, 3:] = 6
    np.save(tmp_path / "start.npy", labels)
    changes = {"grid.shape": list(labels.shape), "initial": {"file": str(tmp_path / "start.npy")}, "time.end": "1 fs"}
    case = capacitor(**changes, **{"film.top": {"kind": "tip", "radius": "3 nm"}})
    for _ in range(2):
        ferrokin.run_case(case, tmp_path / "run", overwrite=True)
    assert np.loadtxt(tmp_path / "run" / "radius.csv", delimiter=",", skiprows=1)[0] == pytest.approx(
        [0, radius * 1e-9], rel=1e-6, abs=0
    )
    assert (tmp_path / "run" / "radius.png").exists()


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize("backend", ["numpy", "cpu"])
def test_a_mirrored_tip_writes_the_mirrored_domain(tmp_path, backend):
    """The walls start on the faces of cells, where two cells have an equal claim to their middles."""
    labels = np.full((24, 1, 6), 5)
    labels[5:13] = 6

    def written(start, position):
        np.save(tmp_path / "start.npy", start)
        changes = {
            "grid.shape": list(start.shape),
            "material.coupling": "electrostatic",
            "film.top": {"kind": "tip", "radius": "4 nm", "position": [position, "0 nm"]},
            "initial": {"file": str(tmp_path / "start.npy"), "smooth": True},
            "load.voltage": "0.3 V",
            "backend.name": backend,
        }
        return capacitor(**changes).simulation().run("0.05 ns").phi

    one, other = written(labels, "7.6 nm"), written(labels[::-1], "16.4 nm")
    assert one[5].mean() > 1.1 * 8 / 24
    assert one[:, ::-1] == pytest.approx(other, abs=1e-6)


@pytest.mark.parametrize("shape", [(12, 9, 1), (40, 31, 1), (12, 1, 4), (12, 9, 4)])
def test_a_point_charge_gives_the_field_of_a_single_tip_in_a_box_of_any_size(shape):
    """Between bare faces, the mean of the field through the film is the tip's potential over the thickness."""
    tip = {"kind": "tip", "radius": "2 nm", "profile": "point-charge", "position": ["6 nm", "4.5 nm"]}
    changes = {"grid.shape": list(shape), "film.top": tip, "load.voltage": "3 V", "backend.name": "numpy"}
    if shape[2] == 1:
        changes["film.thickness"] = "4 nm"
    simulation = capacitor(**changes, **{"material.coupling": "electrostatic"}).simulation()
    field = simulation.field("electric_field")[2, :12, :9].mean(axis=2) * simulation.scales.factor("electric_field")
    squares = (np.arange(12)[:, None] - 5.5) ** 2 + (shape[1] > 1) * (np.arange(9)[: shape[1]] - 4) ** 2
    assert field == pytest.approx(-3 / 4e-9 * 2 / np.sqrt(4 + squares), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("view", written_domain.SHAPES)
def test_the_usual_analysis_under_a_point_charge_returns_the_activation_field(tmp_path, view):
    case = written_domain.written_case(written_domain.SHAPES[view])
    assert written_domain.activation_fields(case, tmp_path / "run") == pytest.approx([1, 1], abs=0.1)
