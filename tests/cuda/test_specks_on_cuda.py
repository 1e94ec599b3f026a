"""The rule that tells a small nucleus from a speck, against the reference backend."""

import pytest

from benchmarks.thin_walls import WIDTH, phases
from ferrokin_ferro import Ellipse

pytestmark = [pytest.mark.cuda, pytest.mark.slow, pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")]


def test_a_nucleus_that_is_smaller_than_a_wall_grows(device):
    def share(backend):
        nucleus = Ellipse((0.2 * WIDTH, 0.2 * WIDTH), (1, 2))
        return phases((16, 16), [0, 1.0], nucleus, z=1e-4, backend=backend).run(0.3).fractions[0]

    assert share("cuda") == pytest.approx(share("numpy"), rel=1e-3)
