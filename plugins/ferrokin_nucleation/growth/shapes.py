"""The geometry of nuclei. Points have one coordinate for each axis of the grid that has more than one cell."""

import itertools
import math

import numpy as np

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_GOLDEN_STEP = _GOLDEN_ANGLE / (2 * math.pi)
_NORMALS = {1: 2, 2: 144, 3: 400}
"""By dimension. A thin lens with this many sides is 0.4% too large, and a sphere with this many faces under 1%."""
_BALL_VOLUME = {1: 2.0, 2: math.pi, 3: 4 * math.pi / 3}


class Shapes:
    """Nuclei as convex bodies, each given by its support: how far its wall has moved along each of `normals`.

    Under a law that ignores the normal, one number serves, which is the radius. Under any other, the body that the
    walls enclose is Wulff's shape.

    Attributes:
        dimension: 2 for discs, 3 for spheres, and 1 for layers.
        normals: (normals, dimension).
        ball_volume: That of a nucleus of unit radius.
    """

    def __init__(self, dimension: int, anisotropic: bool) -> None:
        self.dimension = dimension
        self.ball_volume = _BALL_VOLUME[dimension]
        self.normals = np.eye(1, dimension)
        if anisotropic:
            self.normals = _directions(dimension, _NORMALS[dimension])
        self._opposite = (self.normals @ self.normals.T).argmin(axis=1)

    def depth(self, support: np.ndarray, points: np.ndarray) -> np.ndarray:
        """How far points lie inside: (nuclei, normals) and (nuclei, points, dimension) → (nuclei, points)."""
        if len(self.normals) == 1:
            return support - np.sqrt(np.einsum("npi,npi->np", points, points))
        depth = np.full(points.shape[:2], np.inf)
        for distance, normal in zip(support.T, self.normals, strict=True):
            np.minimum(depth, distance[:, None] - points @ normal, out=depth)
        return depth

    def least_radius(self, support: np.ndarray) -> np.ndarray:
        """Half the least distance between opposite walls of each nucleus."""
        return (support + support[:, self._opposite]).min(axis=1) / 2

    def from_format_2(self, support: np.ndarray) -> np.ndarray:
        """The supports of a checkpoint of format 2. A disc had half as many normals, and a sphere's lay on a spiral."""
        if self.dimension == 1 or 1 in (support.shape[1], len(self.normals)):
            return support
        if self.dimension == 3:
            return support[:, (self.normals @ _spiral(support.shape[1]).T).argmax(axis=1)]
        corners = (support + np.roll(support, -1, axis=1)) / (2 * math.cos(math.pi / support.shape[1]))
        return np.stack([support, corners], axis=2).reshape(len(support), -1)

    def quadrature(self, support: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Points that fill each nucleus, as (nuclei, count, dimension), and the volume for which each stands."""
        ball = _ball_points(self.dimension, count)
        if len(self.normals) == 1:
            extent = np.repeat(support, count, axis=1)
        else:
            directions = ball / np.linalg.norm(ball, axis=1, keepdims=True)
            extent = np.full((len(support), count), np.inf)
            for distance, cosine in zip(support.T, self.normals @ directions.T, strict=True):
                facing = cosine > 1e-6
                extent[:, facing] = np.minimum(extent[:, facing], distance[:, None] / cosine[facing])
        return extent[..., None] * ball, self.ball_volume * extent**self.dimension / count


def _mirrored(points: np.ndarray) -> np.ndarray:
    """These points, and their images in the mirror plane of each axis. So a mirrored case has the mirrored result."""
    signs = itertools.product((1.0, -1.0), repeat=points.shape[1])
    return np.concatenate([points * sign for sign in signs])


def _spiral(count: int) -> np.ndarray:
    """Fibonacci's lattice on the unit sphere, as (count, 3)."""
    index = np.arange(count)
    height = 1 - (2 * index + 1) / count
    across = np.sqrt(1 - height**2)
    return np.stack([across * np.cos(_GOLDEN_ANGLE * index), across * np.sin(_GOLDEN_ANGLE * index), height], axis=1)


def _octant(height: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """Unit vectors with no negative component, as (count, 3). They are even if both arguments are even in (0, 1)."""
    across, angle = np.sqrt(1 - height**2), turn * math.pi / 2
    return np.stack([across * np.cos(angle), across * np.sin(angle), height], axis=1)


def _shuffled(count: int, step: float) -> np.ndarray:
    """The middles of `count` equal parts of (0, 1), in the order of the multiples of an irrational step."""
    return (np.argsort(np.argsort((np.arange(count) + 0.5) * step % 1)) + 0.5) / count


def _directions(dimension: int, count: int) -> np.ndarray:
    """Unit vectors that are spread evenly, as (count, dimension)."""
    index = np.arange(count)
    if dimension == 1:
        return (-1.0) ** index[:, None]
    if dimension == 2:
        angle = 2 * math.pi * index / count
        return np.stack([np.cos(angle), np.sin(angle)], axis=1)
    part = count // 8
    return _mirrored(_octant((index[:part] + 0.5) / part, _shuffled(part, _GOLDEN_STEP)))


def _ball_points(dimension: int, count: int) -> np.ndarray:
    """Points that fill the unit ball evenly. None lies in a mirror plane, so a face through the middle halves them."""
    part = count // 2**dimension
    radius = ((np.arange(part) + 0.5) / part) ** (1 / dimension)
    directions = np.ones((part, 1))
    if dimension == 2:
        angle = _shuffled(part, _GOLDEN_STEP) * math.pi / 2
        directions = np.stack([np.cos(angle), np.sin(angle)], axis=1)
    if dimension == 3:
        directions = _octant(_shuffled(part, math.sqrt(2)), _shuffled(part, _GOLDEN_STEP))
    return _mirrored(radius[:, None] * directions)
