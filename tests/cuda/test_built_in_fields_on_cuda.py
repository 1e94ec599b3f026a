"""The kernels add the energies of built-in fields."""

import pytest

from support.built_in import assert_same_as_numpy

pytestmark = [pytest.mark.cuda, pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")]


@pytest.mark.parametrize("scheme", ["corrected", "thin-wall", "mixture"])
def test_a_bias_and_ageing_match_the_plain_backend(scheme, device):
    assert_same_as_numpy(scheme, "cuda")
