"""Constants of each symmetry: a user's own, the uniaxial sets, and what `describe` and the warnings say."""

import dataclasses
import re

import numpy as np
import pytest

from ferrokin import Grid, InputError
from ferrokin_ferro import Piezoelectric
from ferrokin_ferro.materials import MATERIALS, NAMES
from ferrokin_lab.case.description import describe
from support.cases import WITH_UNITS, case, faults
from support.codes import text_of

CELL = Grid((1, 1, 1), 1.0)
IN_3D = {"grid.shape": [32, 32, 1], "load": None, "kinetics.90": None, "initial": {"pattern": "single-domain"}}
TRIGONAL = {
    "p0": "75 uC/cm^2", "kappa_a": 84.3, "kappa_c": 28.9, "c11": "198.86 GPa", "c12": "54.67 GPa", "c13": "67.26 GPa",
    "c14": "7.83 GPa", "c33": "233.7 GPa", "c44": "59.85 GPa", "d15": "66.4 pC/N", "d22": "20.3 pC/N",
    "d31": "-0.84 pC/N", "d33": "8.7 pC/N",
}  # fmt: skip
ENERGIES = {"180": "74 mJ/m^2", "109": "62 mJ/m^2", "71": "147 mJ/m^2"}
BISMUTH_FERRITE = IN_3D | {"material.name": "BiFeO3", "walls.energy": ENERGIES, "walls.g": None}
BISMUTH_FERRITE["kinetics"] = {name: {"law": "zero"} for name in ENERGIES}


def test_lithium_niobate_has_the_matrices_of_3m_and_its_reverse_is_its_inverse():
    c11, c12, c13, c14, c33, c44 = 198.86, 54.67, 67.26, 7.83, 233.7, 59.85
    stiffness = [
        [c11, c12, c13, c14, 0, 0], [c12, c11, c13, -c14, 0, 0], [c13, c13, c33, 0, 0, 0],
        [c14, -c14, 0, c44, 0, 0], [0, 0, 0, 0, c44, c14], [0, 0, 0, 0, c14, (c11 - c12) / 2],
    ]  # fmt: skip
    piezo = [[0, 0, 0, 0, 66.4, -40.6], [-20.3, 20.3, 0, 66.4, 0, 0], [-0.84, -0.84, 8.7, 0, 0, 0]]
    material = Piezoelectric("LiNbO3")
    scales = {name: value for name, (value, _) in material.si_scales().items()}
    for sign, moduli in zip((1, -1), material.medium(CELL).moduli[0], strict=True):
        found = np.linalg.inv(moduli[:6, :6] * scales["strain"] / scales["stress"]) / 1e9
        np.testing.assert_allclose(found, stiffness, atol=1e-9)
        np.testing.assert_allclose(sign * moduli[6:, :6] * 0.75 / scales["stress"] * 1e12, piezo, atol=1e-9)


@pytest.mark.parametrize("temperature", [298, 250, 150])
def test_own_constants_of_each_symmetry_give_the_tables_of_the_set_that_they_copy(temperature):
    shipped = Piezoelectric("BaTiO3-Landau", temperature=temperature)
    own = Piezoelectric("mine", symmetry=shipped.phase, constants=dataclasses.asdict(shipped.crystal()))
    np.testing.assert_array_equal(own.medium(CELL).moduli, shipped.medium(CELL).moduli)


def test_stiffnesses_and_compliances_can_replace_each_other():
    """In 4mm and 3m alike, s33 = (c11 + c12) / (c33 (c11 + c12) − 2 c13²)."""
    stiffer = Piezoelectric("LiNbO3", constants={"c33": "300 GPa"}).crystal()
    assert stiffer.s33 * 1e9 == pytest.approx(253.53 / (300 * 253.53 - 2 * 67.26**2), rel=1e-12)
    shipped = Piezoelectric("LiNbO3").crystal()
    softer = Piezoelectric("LiNbO3", constants={"s11": 7e-12}).crystal()
    expected = dataclasses.replace(shipped, s11=7e-12, s66=2 * (7e-12 - shipped.s12))
    assert dataclasses.astuple(softer) == pytest.approx(dataclasses.astuple(expected), rel=1e-12, abs=0)
    sheared = Piezoelectric("BaTiO3", constants={"c66": "100 GPa"}).crystal()
    assert (sheared.s66, sheared.s13) == pytest.approx((1e-11, -4.6e-12), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("symmetry", "changes", "key", "words"),
    [
        ("uniaxial", {"c66": "60 GPa"}, "constants.c66", "3m makes it 7.2095e+10"),
        ("uniaxial", {"kappa_b": 50}, "constants.kappa_b", "3m makes it 84.3"),
        ("uniaxial", {"c14": "70 GPa"}, "constants.c14", "stiffness is not positive definite"),
        ("uniaxial", {"c13": "190 GPa"}, "constants.c13", "stiffness is not positive definite"),
        ("uniaxial", {"kappa_a": 30}, "constants.kappa_a", "constant stress"),
        ("uniaxial", {"s11": "6 1/TPa"}, "constants.c11", "not both"),
        ("uniaxial", {"c11": "198 Pa"}, "constants.c11", "GPa"),
        ("uniaxial", {"d22": None}, "constants", "must also give d22."),
        ("rhombohedral", {}, "constants", "must also give strain_c, strain_a."),
        ("tetragonal", {"c66": "72 GPa", "strain_c": 0.01, "strain_a": 0, "d22": None}, "constants.c14", "4mm makes"),
    ],
)
def test_unstable_or_wrongly_symmetric_constants_are_refused(symmetry, changes, key, words):
    (fault,) = faults(IN_3D | {"material": {"name": "mine", "symmetry": symmetry, "constants": TRIGONAL | changes}})
    assert fault.startswith(f"material.{key}:")
    assert words in fault


def test_a_rounded_constant_that_the_symmetry_implies_is_accepted():
    own = Piezoelectric("mine", symmetry="uniaxial", constants=TRIGONAL | {"c66": "72 GPa"}).crystal()
    assert dataclasses.astuple(own) == pytest.approx(
        dataclasses.astuple(Piezoelectric("LiNbO3").crystal()), rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({}, "material.coupling", "no elastic constants"),
        ({"material.coupling": "uniform", "load": {"stress": [1, 0, 0, 0, 0, 0]}}, "load.stress", "no elastic"),
        ({"material.coupling": "uniform", "material.constants.d33": "1 pC/N"}, "material.constants", "needs s11, s12"),
        ({"material.coupling": "uniform", "grid.shape": [32, 32]}, "grid.shape", "needs three numbers"),
    ],
)
def test_hafnia_refuses_stress_and_a_2d_grid(changes, key, words):
    (fault,) = faults(IN_3D | {"material.name": "HZO", "walls.g": None} | changes)
    assert fault.startswith(key)
    assert words in fault


def test_a_released_case_that_gave_its_own_crystal_a_name_that_now_ships_keeps_its_meaning():
    own = Piezoelectric("BiFeO3", constants=dataclasses.asdict(MATERIALS["PbTiO3"]))
    np.testing.assert_array_equal(own.medium(CELL).moduli, Piezoelectric("PbTiO3").medium(CELL).moduli)
    assert "shipped BiFeO3 is not used" in text_of(own.medium(CELL).remarks, "own-crystal")
    assert not dataclasses.replace(own, name="Mine").medium(CELL).remarks
    assert not Piezoelectric("BiFeO3", constants={"p0": 0.9}, symmetry="rhombohedral").medium(CELL).remarks


@pytest.mark.parametrize("name", NAMES)
def test_describe_gives_each_constant_with_its_source(name):
    text = describe(case(IN_3D | {"material": {"name": name, "coupling": "uniform"}, "walls.g": None}))
    crystal = Piezoelectric(name).crystal()
    assert float(re.search(r"\n  p0 +(\S+) C/m\^2", text)[1]) == pytest.approx(crystal.p0, rel=1e-5)
    assert bool(re.search(r"\n  s44 +\S+ 1/TPa +source \d", text)) == (name != "HZO")
    used = set(re.findall(r" source (\d)\n", text))
    assert used == set(re.findall(r"\n  source (\d) +\w", text))
    assert text.count("how sure") == len(used) > 0


def test_each_class_of_wall_takes_its_own_energy():
    for junctions, widths in (("pairwise", (2, 2 * 62 / 74, 2 * 147 / 74)), ("equal-width", (2, 2, 2))):
        lab = case(BISMUTH_FERRITE | {"walls.junctions": junctions}, WITH_UNITS)
        shapes = [group.shape for group in lab.simulation().rules.groups]
        assert [s.energy * lab.scales.factor("wall_energy") for s in shapes] == pytest.approx([0.074, 0.062, 0.147])
        assert [s.width * lab.scales.factor("length") * 1e9 for s in shapes] == pytest.approx(widths)


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"walls.energy.71": None}, "walls.energy", "lacks 71"),
        ({"walls.energy.90": "1 J/m^2"}, "walls.energy.90", "unknown key"),
        ({"walls.energy.71": 0.1}, "walls.energy.71", "needs a unit"),
        ({"walls.energy.71": "-1 J/m^2"}, "walls.energy.71", "positive"),
        ({"walls.energy": {}}, "walls.energy", "empty"),
        ({"walls.g": 0.5}, "walls.g", "set by the table"),
    ],
)
def test_a_bad_table_of_energies_is_refused(changes, key, words):
    (fault,) = faults(BISMUTH_FERRITE | changes, WITH_UNITS)
    assert fault.startswith(f"{key}:")
    assert words in fault


def test_a_misspelt_material_is_not_judged_by_the_classes_of_the_default_one():
    (fault,) = faults(BISMUTH_FERRITE | {"material.name": "BiFe03"}, WITH_UNITS)
    assert "Did you mean 'BiFeO3'" in fault


def test_a_symmetry_that_a_shipped_set_does_not_have_is_refused():
    with pytest.raises(InputError, match="LiNbO3 is uniaxial"):
        Piezoelectric("LiNbO3", symmetry="rhombohedral")


def test_hafnia_stays_isotropic_unless_both_permittivities_are_given():
    assert Piezoelectric("HZO", constants={"kappa_c": 70}).crystal().kappa_a == 70
    both = Piezoelectric("HZO", constants={"kappa_c": 70, "kappa_a": 30})
    assert both.crystal().kappa_b == 30
    assert both.sources()["kappa_b"].origin == "This case"


def test_a_constant_that_follows_from_a_given_one_is_not_credited_to_the_set():
    sources = Piezoelectric("LiNbO3", constants={"s11": "6 1/TPa"}).sources()
    assert [key for key, source in sources.items() if source.origin == "This case"] == ["s11", "s66"]


def test_cubic_stiffnesses_in_the_table_of_a_variant_draw_a_warning():
    cubic = {"c11": "302 GPa", "c12": "162 GPa", "c44": "68 GPa"}
    (warning,) = Piezoelectric("BiFeO3", constants=cubic).medium(CELL).remarks
    assert warning.code == "cubic-stiffness"
    assert "material.landau" in warning
    assert not Piezoelectric("BiFeO3", landau=cubic).medium(CELL).remarks


def test_numbers_in_the_units_of_a_printed_table_are_noticed():
    with pytest.raises(InputError, match=r"landau\.s11: .* 1/TPa"):
        Piezoelectric("PbTiO3-Landau", landau={"s11": 8.0, "s12": -2.5, "s44": 9.0})
    (warning,) = Piezoelectric("BiFeO3", constants={"p0": 90}).medium(CELL).remarks
    assert warning.code == "large-polarization"
    mended = Piezoelectric("BiFeO3", constants={"p0": "90 uC/cm^2"})
    assert mended.crystal().p0 == pytest.approx(0.9)
    assert not mended.medium(CELL).remarks


def test_round_off_is_not_taken_as_the_scale_of_strain():
    """Along [1 1 1] the strain is (Q11 + 2 Q12 + Q44) P² / 3."""
    material = Piezoelectric("BiFeO3", landau={"Q11": 0.03, "Q12": -0.035, "Q44": 0.04})
    assert material.si_scales()["strain"][0] == 0.01
