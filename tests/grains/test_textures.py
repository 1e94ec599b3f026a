"""`material.grains.texture`."""

import numpy as np
import pytest
from scipy import stats

from ferrokin import Grid, InputError
from ferrokin.interfaces import Block
from ferrokin_ferro import Grains, Piezoelectric

GRID = Grid((8, 8, 8), 1.0)
LABELS = np.arange(512).reshape(8, 8, 8) // 2


def medium(name="BaTiO3", **grains):
    return Piezoelectric(name, coupling="uniform", grains=Grains(**grains)).medium(GRID)


@pytest.mark.parametrize(("name", "span"), [("BaTiO3", 90), ("HZO", 360)])
@pytest.mark.parametrize("grains", [{"count": 256}, {"labels": LABELS}])
def test_a_fibre_keeps_z_and_is_uniform_about_it(name, span, grains):
    axes = medium(name, texture="fibre", **grains).axes
    np.testing.assert_allclose(axes[:, :, 2], np.tile([0, 0, 1], (256, 1)), atol=1e-15)
    angles = np.degrees(np.arctan2(axes[:, 1, 0], axes[:, 0, 0]))
    assert stats.kstest(angles, stats.uniform(-span / 2, span).cdf).pvalue > 0.01


@pytest.mark.parametrize("grains", [{"count": 256, "seed": 3}, {"labels": LABELS}])
def test_aligned_grains_are_the_crystal(grains):
    crystal = Piezoelectric(coupling="uniform").medium(GRID)
    np.testing.assert_array_equal(medium(texture="aligned", **grains).moduli, np.repeat(crystal.moduli, 256, axis=0))


def test_random_is_the_default_and_a_texture_keeps_the_shapes():
    usual, named, fibre = (medium(count=20, seed=2, texture=texture) for texture in (None, "random", "fibre"))
    np.testing.assert_array_equal(usual.axes, named.axes)
    assert usual.axes[:, 2, 2].mean() < 0.9
    np.testing.assert_array_equal(usual.grains(Block.whole(GRID)), fibre.grains(Block.whole(GRID)))


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ({"count": 2, "texture": "fibre", "orientations": [0, 10]}, "texture: says how to draw orientations"),
        ({"labels": LABELS, "texture": "aligned", "seed": 1}, "seed: there is nothing to draw"),
        ({"count": 2, "texture": "fiber"}, "Did you mean 'fibre'"),
    ],
)
def test_faults(keys, text):
    with pytest.raises(InputError, match=text):
        Grains(**keys)
