"""The solves between frames, on a diagonal problem whose answer is known."""

import numpy as np
import pytest

from ferrokin.interfaces import FieldSpace
from ferrokin_spectral import FFTGalerkin


class Diagonal(FieldSpace):
    """A a = A 1, with no preconditioner, so the answer is 1 in each mode."""

    zeros = extrapolate = prepare = fluctuation = export = adopt = None

    def __init__(self, span, easy):
        self.values = np.linspace(1, span, 200)
        self.eigenvalues, self.easy = (1.0, span), easy

    def residual(self, amplitudes):
        self.left = self.values * (1 - amplitudes)
        return self.left @ self.left

    def turn(self, keep):
        assert keep == 0
        self.direction = self.left.copy()
        return self.direction @ (self.values * self.direction)

    def descend(self, amplitudes, length):
        amplitudes += length * self.direction
        return self.residual(amplitudes)


@pytest.mark.parametrize("easy", [False, True])
@pytest.mark.parametrize(
    ("span", "steps", "error"),
    [(1.0, 1, 1e-15), (1.1, 1, 0.05), (1.2, 2, 0.05), (1.89, 2, 0.05), (2.0, 3, 0.05), (7.7, 3, 0.225)],
)
def test_close_eigenvalues_take_fewer_steps(span, steps, error, easy):
    amplitudes = np.zeros(200)
    outcome = FFTGalerkin().solve(Diagonal(span, easy), amplitudes, 0.33)
    assert outcome.converged
    assert outcome.iterations == steps
    assert np.abs(amplitudes - 1).max() < error
