"""The size of a sample, wherever it is shown."""

import h5py
import pytest

import ferrokin
from ferrokin.units import to_si
from ferrokin_lab.case.description import describe
from ferrokin_lab.report.run_page import box_facts
from support.studies import walls

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

BOX = {
    "grid": {"shape": [24, 1, 1], "spacing": "2 nm"},
    "walls": {"energy": "0.001 J/m^2", "width": "12 nm"},
    "kinetics.180.mobility": "1e-9 m/(s*Pa)",
    "initial.variants": [5, 6],
    "load": None,
    "time.end": "1 ps",
    "backend.name": "numpy",
}
FROM_ABOVE = BOX | {"film.thickness": "10 nm"}


@pytest.mark.parametrize(
    ("changes", "fact"),
    [
        (FROM_ABOVE, "film of 48 nm, 10 nm thick, uniform along y"),
        (FROM_ABOVE | {"grid.shape": [24, 3, 1]}, "film of 48 × 6 nm, 10 nm thick"),
        (BOX | {"film": {}, "grid.shape": [24, 1, 8]}, "film of 48 nm, 16 nm thick, uniform along y"),
        (BOX, "box of 48 nm, uniform along y and z"),
        (BOX | {"grid.shape": [24, 2, 3]}, "box of 48 × 4 × 6 nm"),
    ],
)
def test_a_report_gives_the_true_sides(tmp_path, changes, fact):
    assert box_facts(ferrokin.run_case(walls(changes), tmp_path, pictures=False))[1] == fact


def test_a_film_from_above_has_its_thickness_in_describe_and_in_paraview(tmp_path):
    film = walls(FROM_ABOVE)
    (sides,) = [line for line in describe(film).splitlines() if line.split()[:1] == ["sides"]]
    assert [to_si(side, "m") for side in sides.split("sides")[1].split("×")] == pytest.approx([48e-9, 2e-9, 10e-9])
    ferrokin.run_case(film, tmp_path, pictures=False)
    with h5py.File(tmp_path / "run.vtkhdf") as file:
        spacing = file["VTKHDF"].attrs["Spacing"]
    assert spacing / spacing[0] == pytest.approx([1, 1, 5])
