"""The warnings about a film's grid, against the same film on a finer one."""

import re

import numpy as np
import pytest

from ferrokin import Film
from ferrokin_ferro import FlatWall, Piezoelectric
from support.codes import codes, codes_at_start, text_of
from support.films import capacitor, film

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

OPEN = {"kind": "open"}


def stripes(layers, finer=1, name="PbTiO3", variants=(5, 6), coupling="electrostatic", thickness=None, **faces):
    return film(
        (32 * finer, 1, layers * finer),
        Film(thickness=thickness, **faces),
        FlatWall(variants, share=0.3),
        Piezoelectric(name, coupling=coupling),
        spacing=0.25 / finer,
        z=0.01,
        backend="numpy",
    )


@pytest.mark.parametrize("name", ["PbTiO3", "BaTiO3"])
@pytest.mark.parametrize(("layers", "thickness"), [(8, None), (1, 0.25)], ids=["in section", "from above"])
def test_the_field_at_an_open_face_is_off_by_what_the_warning_states(name, layers, thickness):
    coarse, fine = stripes(layers, 1, name, thickness=thickness, top=OPEN), stripes(layers, 6, name, top=OPEN)
    expected = fine.field("electric_field")[2, :, 0].reshape(32, 6, layers, 6).mean(axis=(1, 3))
    error = np.abs(coarse.field("electric_field")[2, :, 0] - expected).max() / np.abs(expected).max()
    is_off = name == "BaTiO3" and layers > 1
    assert (error > 0.05) == is_off
    assert codes(coarse.diagnostics) == ["shallow-stray-field"] * is_off
    if coarse.diagnostics:
        stated = re.search(r"(\d+)%", text_of(coarse.diagnostics, "shallow-stray-field"))[1]
        assert int(stated) / 100 == pytest.approx(error, rel=1 / 3)


def test_the_spacing_that_it_names_is_in_metres_and_suffices():
    changes = {"material": {"name": "BaTiO3", "coupling": "electrostatic"}, "film.top": OPEN, "backend.name": "numpy"}
    changes |= {"grid.shape": [48, 1, 4], "initial": {"pattern": "flat-wall", "variants": [5, 6]}}
    coarse = capacitor(**changes).simulation()
    coarse.start()
    spacing = re.search(r"spacing to (\S+ m)", text_of(coarse.diagnostics, "shallow-stray-field"))[1]
    assert codes_at_start(capacitor(**changes, **{"grid.spacing": spacing}).simulation()) == []


def wall_force(simulation):
    pairs = simulation.wall_pairs()
    return np.average(pairs.force, weights=pairs.slope)


@pytest.mark.parametrize(
    ("variants", "coupling", "layers", "is_off"),
    [
        ((5, 1), "electrostatic", 16, True),
        ((5, 3), "electromechanical", 4, True),
        ((5, 1), "electrostatic", 1, False),
        ((5, 3), "electrostatic", 4, False),
        ((5, 6), "electromechanical", 4, False),
    ],
)
def test_walls_seen_from_above_warn_just_when_their_force_is_off(variants, coupling, layers, is_off):
    above = stripes(1, variants=variants, coupling=coupling, thickness=0.25 * layers)
    section = stripes(layers, 4, variants=variants, coupling=coupling)
    assert codes_at_start(above) == ["tilted-from-above"] * is_off
    assert codes_at_start(section) == []
    # Where the electrodes screen a charged wall, its force is nil, and 0.002 is a hundredth of that of a misfit.
    assert (wall_force(above) != pytest.approx(wall_force(section), rel=0.05, abs=0.002)) == is_off


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "variants", "coupling", "code"),
    [
        ("BaTiO3", (5, 6), "electrostatic", None),
        ("BaTiO3", (5, 6), "electromechanical", "stress-from-above"),
        ("PbTiO3", (5, 6), "electromechanical", "stress-from-above"),
        ("PbTiO3", (5, 3), "electrostatic", None),
        ("BaTiO3", (5, 3), "electrostatic", "tilted-from-above"),
    ],
)
def test_walls_under_an_open_face_warn_from_above_just_when_their_force_is_off(name, variants, coupling, code):
    above = stripes(1, 1, name, variants, coupling, thickness=2.0, top=OPEN)
    section = stripes(8, 4, name, variants, coupling, top=OPEN)
    assert codes_at_start(above) == [code] * bool(code)
    assert (wall_force(above) != pytest.approx(wall_force(section), rel=0.05)) == bool(code)
