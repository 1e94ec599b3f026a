"""Laws of position, normal and temperature; disorder and anisotropy."""

import functools

import numpy as np
import pytest

import ferrokin
from ferrokin import Grid, InputError, Numerics, Simulation
from ferrokin.plotting import plot_law
from ferrokin.testing import check_kinetic_relation
from ferrokin_ferro import FlatWall, Piezoelectric
from ferrokin_kinetics import Anisotropy, Disorder, Linear, Modified
from ferrokin_potentials import MultiObstacle

FORCE = 0.4


def stripes(law, shape=(96, 1), field=FORCE / 2, normal=None, **options):
    """Variant 3 lies between x = 0 and x = 8, and grows. Only 180° walls can occur."""
    return Simulation(
        Grid(shape, 0.25),
        material=options.pop("material", Piezoelectric(coupling="uniform")),
        potential=MultiObstacle(z=0.01),
        kinetics=law if isinstance(law, dict) else {"180": law},
        initial=FlatWall((3, 4), normal, share=1 / 3),
        load={"field": (0, field, 0)[: len(shape)]},
        **options,
    )


def travels(simulation, time):
    """Of the wall that starts at x = 8, and of the one at x = 0, each away from variant 3."""
    column = simulation.run(time).phi[2].reshape(96, -1).mean(axis=1)
    return 0.25 * column[16:64].sum() - 4, 0.25 * (column[:16].sum() + column[64:].sum()) - 4


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
@pytest.mark.parametrize("key", ["180", "3|4", "4|3"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_normal_is_the_direction_of_motion_however_the_pair_is_named(backend, key, sign):
    def law(force, *, normal):
        return force * (1 + 0.5 * normal[0])

    simulation = stripes({key: law}, field=sign * FORCE / 2, backend=backend)
    assert simulation.rules.numerics.scheme == "thin-wall"
    assert travels(simulation, 1.25) == pytest.approx([0.5 * (sign + 0.5), 0.5 * (sign - 0.5)], rel=0.01)


def test_the_position_is_the_middle_of_the_wall_and_lies_in_the_box():
    seen = []

    def law(force, position):
        seen.append(np.array(position))
        return force

    simulation = stripes(law).run(1.5)
    simulation.step()
    simulation.wall_pairs()
    x, y = next(position for position in reversed(seen) if position.shape[1] < 20)
    travel = FORCE * simulation.time
    assert np.median(x[x < 16]) == pytest.approx(8 + travel, abs=0.01)
    assert np.median(x[x > 16]) == pytest.approx(24 - travel, abs=0.01)
    assert (y == 0.125).all()


@pytest.mark.parametrize(
    ("given", "kelvin"), [({}, 298), ({"temperature": "350 K"}, 350), ({"temperature": "100 °C"}, 373.15)]
)
def test_a_law_of_temperature_gets_the_materials_and_keeps_the_default_scheme(given, kelvin):
    def law(force, *, temperature):
        return force * temperature / 300

    simulation = stripes(law, material=Piezoelectric(coupling="uniform", **given))
    assert simulation.rules.numerics.scheme == "corrected"
    assert sum(travels(simulation, 2)) == pytest.approx(4 * FORCE * kelvin / 300, rel=0.01)


def test_a_temperature_on_a_scale_with_another_offset_is_refused():
    with pytest.raises(InputError, match="temperature"):
        Piezoelectric(temperature="70 degF")


def test_an_argument_with_a_default_is_filled_unless_it_was_bound():
    def law(force, temperature=600.0, mobility=3.0):
        return force * mobility * temperature / 298

    for function, speed in ((law, 3), (functools.partial(law, temperature=596), 6)):
        assert stripes(function).rules.groups[0].velocity(np.ones(1)) == pytest.approx(speed)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (lambda force, *, position: force * np.where(position[0] > 23, -1, 1), r"at \[23\..*does not dissipate"),
        (lambda force, *, normal: force * np.sqrt(normal[1] + 0.9), "with the normal .* is not finite"),
        (lambda force, *, position: force * position[2], "raised IndexError"),
        (lambda force, *, position: force * (1 + position[0, :1].sum()), "two speeds at one place"),
        (lambda force, *, normal: force + (normal[0] > 0.99) * np.abs(force) / 2, "is not odd"),
        (lambda force, *, pressure: force, "`pressure`, which is unknown.*electric_field, normal, position, stress"),
    ],
)
def test_a_law_is_checked_throughout_the_box(law, message):
    with pytest.raises(InputError, match=message):
        stripes(law)


def layered(force, *, position, normal):
    return force * (2 + np.sin(np.pi * position[0] / 2) + 0.5 * normal[0])


def test_a_scheme_that_is_named_is_kept_and_refuses_such_a_law():
    with pytest.raises(InputError, match=r'numerics\.scheme: .* needs "thin-wall", not "corrected"'):
        stripes(layered, numerics=Numerics(scheme="corrected"))
    assert stripes(layered, numerics=Numerics(field_error=0)).rules.numerics == Numerics(0, "thin-wall")


def test_the_checks_for_plugins_and_the_plot_take_such_a_law():
    assert [outcome.status for outcome in check_kinetic_relation(layered)] == ["passed"] * 4
    with pytest.raises(AssertionError, match="falls"):
        check_kinetic_relation(lambda force, *, position: force * np.exp((position[0] > 8) * -np.abs(force)))
    force, speed = plot_law(layered).lines[0].get_data()
    assert speed == pytest.approx(2.5 * force)


def strength(disorder, shape, spacing=0.25, points=None, **material):
    grid = Grid(shape, spacing)
    if points is None:
        points = ((np.indices(shape) + 0.5) * spacing).reshape(len(shape), -1)
    return disorder.strength(grid, Piezoelectric(**material).medium(grid))(points)


@pytest.mark.parametrize("shape", [(600, 500), (70, 64, 60)])
def test_smooth_disorder_has_its_spread_and_its_correlation(shape):
    field = np.log(strength(Disorder(spread=0.2, length=1.0, seed=1), shape)).reshape(shape)
    assert abs(field.mean()) < 0.015
    assert field.std() == pytest.approx(0.2, rel=0.04)
    for axis in range(len(shape)):
        for cells in (2, 4, 8):
            correlation = np.mean(field * np.roll(field, cells, axis)) / 0.2**2
            assert correlation == pytest.approx(np.exp(-((cells / 4) ** 2)), abs=0.06)
        # It is as smooth across the box's edge, and across the edges of its tiles, as anywhere.
        jumps = np.abs(field - np.roll(field, 1, axis)).mean(axis=tuple(set(range(len(shape))) - {axis}))
        assert jumps.max() < 1.5 * jumps.mean()


def test_a_seed_gives_one_landscape_on_any_grid_and_in_any_order():
    points = np.random.default_rng(0).random((2, 300)) * [[40], [24]]
    disorder = Disorder(spread=0.2, length=2.0, seed=5)
    coarse = strength(disorder, (160, 96), points=points)
    assert np.log(strength(disorder, (480, 288), 0.25 / 3, points)) == pytest.approx(np.log(coarse), abs=0.006)
    assert np.array_equal(strength(disorder, (160, 96), points=points[:, :3]), coarse[:3])
    other = strength(Disorder(spread=0.2, length=2.0, seed=6), (160, 96), points=points)
    assert abs(np.corrcoef(coarse, other)[0, 1]) < 0.3


def test_disorder_by_grain_has_one_value_in_each():
    shape, grains = (150, 140), {"count": 400, "seed": 2}
    values = np.log(strength(Disorder(spread=0.3, by="grain"), shape, grains=grains))
    labels = (
        Piezoelectric(grains=grains).medium(Grid(shape, 0.25)).grain_map(ferrokin.grid.Block.whole(Grid(shape, 0.25)))
    )
    assert len(set(zip(labels.ravel(), values, strict=True))) == len(np.unique(values)) == len(np.unique(labels))
    assert np.unique(values).std() == pytest.approx(0.3, rel=0.12)


def test_a_wall_moves_at_the_speed_of_the_force_over_s(tmp_path):
    values = np.ones((96, 1))
    values[16:64] = 2.0
    np.save(tmp_path / "s.npy", values)
    law = Modified(lambda force: force**3, disorder=Disorder(file=tmp_path / "s.npy"))
    assert travels(stripes(law, field=0.5), 2) == pytest.approx([2 / 8, 2], rel=0.01)


@pytest.mark.parametrize("shape", [(96, 1), (96, 1, 1)])
def test_anisotropy_is_measured_from_the_crystals_x_in_the_direction_of_motion(shape):
    law = Modified(Linear(), anisotropy=Anisotropy(fold=3, strength=0.4, angle=-10))
    simulation = stripes(
        law, shape, material=Piezoelectric(rotation=25, coupling="uniform"), field=0.2 / np.cos(np.radians(25))
    )
    exact = [2 * FORCE * (1 + 0.4 * np.cos(np.radians(3 * (theta - 25 + 10)))) for theta in (0, 180)]
    assert travels(simulation, 2) == pytest.approx(exact, rel=0.01)


def test_each_grain_has_its_own_fast_directions():
    grid = Grid((8, 4), 1.0)
    labels = np.repeat([[0], [1]], 4, axis=0) * np.ones(4, int)
    medium = Piezoelectric(grains={"labels": labels, "orientations": [0, 30]}).medium(grid)
    factor = Anisotropy(6, 0.1).factor(grid, medium)
    assert factor(np.array([[3.9, 4.1], [1, 1]]), np.array([[1.0, 1], [0, 0]])) == pytest.approx([1.1, 0.9])


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(
    ("s", "force", "kinds"), [(0.1, 0.4, ["law-range-0-above"]), (3.0, 1.2, []), (3.0, 0.4, ["law-range-0-below"])]
)
def test_a_table_warns_where_the_force_over_s_leaves_its_data(tmp_path, s, force, kinds):
    (tmp_path / "law.csv").write_text("force,speed\n0.2,0.1\n0.3,0.2\n0.5,0.6\n")
    np.save(tmp_path / "s.npy", np.full((96, 1), s))
    law = Modified(ferrokin.create("law", "table", file=tmp_path / "law.csv"), Disorder(file=tmp_path / "s.npy"))
    assert list(stripes(law, field=force / 2).run(0.1).warnings) == kinds


def test_a_frozen_pair_stays_frozen_under_disorder():
    assert stripes(Modified("zero", disorder=Disorder(spread=0.2, length=2))).rules.groups[0].moves == (False, False)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"spread": 0.2}, "length: give exactly one"),
        ({"spread": 0.2, "length": 1, "by": "grain"}, "by: give exactly one"),
        ({"length": 1}, "spread: missing"),
        ({"spread": 0.2, "length": 0.1}, r"kinetics\.180\.disorder\.length: must be at least the grid's spacing"),
        ({"spread": 0.2, "by": "grain"}, r"kinetics\.180\.disorder\.by: the material has no grains"),
        ({"file": np.ones((1, 96))}, r"has the shape \(1, 96\)"),
        ({"file": np.zeros((96, 1))}, "above zero"),
        ({"file": np.ones((96, 1)), "spread": 0.2}, "spread: the file holds s itself"),
    ],
)
def test_faults_of_disorder(keys, message, tmp_path):
    if "file" in keys:
        np.save(tmp_path / "s.npy", keys["file"])
        keys = keys | {"file": tmp_path / "s.npy"}
    with pytest.raises(InputError, match=message):
        stripes(Modified("linear", disorder=Disorder(**keys)))
