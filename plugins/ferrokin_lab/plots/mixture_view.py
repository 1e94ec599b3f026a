"""What a picture shows of cells that each hold a fine mixture of variants."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ferrokin.interfaces import Medium
from ferrokin.units import Scales
from ferrokin_lab.plots.canvas import axis_label
from ferrokin_lab.plots.section import Section
from ferrokin_lab.plots.units import shown_name, shown_unit

NON_180_SHARE = "non_180_share"
"""The name of the field that `non_180_share` gives."""
_ROUND_OFF = 1e-6
"""Two vectors are opposite if their sum is within this share of the longest."""


def load_axis(medium: Medium, load: np.ndarray) -> int:
    """The axis along which the medium's first vector field is largest in this load. With no such field, the last."""
    for field in medium.fields:
        sizes = np.abs(load[medium.spans[field.name]])
        if field.kind == "vector" and sizes.any():
            return medium.ndim - 1 - int(sizes[::-1].argmax())
    return medium.ndim - 1


def polar_axes(arrows: np.ndarray | None, count: int) -> list[list[int]]:
    """The variants in groups, within which they differ by a 180° switch. `arrows` is as in `Run.arrows`."""
    if arrows is None:
        return [[variant] for variant in range(count)]
    vectors = arrows.reshape(-1, *arrows.shape[-2:])[0]
    lengths = np.linalg.norm(vectors, axis=-1)
    nil = _ROUND_OFF * lengths.max()
    opposite = (np.linalg.norm(vectors[:, None] + vectors, axis=-1) <= nil) & (lengths > nil)
    firsts = (opposite | np.eye(count, dtype=bool)).argmax(axis=1)
    return [np.flatnonzero(firsts == first).tolist() for first in np.unique(firsts)]


def non_180_share(change: Callable[[int], np.ndarray], groups: Iterable[list[int]]) -> np.ndarray:
    """The share of each cell that has left its polar axis, net: ½ Σ |Δφ|, where the sum is over the `polar_axes`.

    `change` gives the change in one variant's φ.
    """
    return 0.5 * np.asarray(sum(np.abs(sum(map(change, group))) for group in groups))


def grain_means(values: np.ndarray, grains: np.ndarray) -> np.ndarray:
    """The mean over the cells of each grain. A grain with no cells has 0."""
    return np.bincount(grains.ravel(), values.ravel()) / np.maximum(np.bincount(grains.ravel()), 1)


@dataclass(frozen=True, eq=False)
class Polarity:
    """The vector that each variant carries, of which one component is shown as colours.

    Attributes:
        arrows: (grains, variants, axes), with the longest of length 1.
        axis: That component.
        size: The length of the longest, in the unit of the label.
        label: Of the colour bar.
    """

    arrows: np.ndarray
    axis: int
    size: float
    label: str

    @classmethod
    def of(cls, name: str, arrows: np.ndarray | None, ndim: int, axis: int, scales: Scales | None) -> "Polarity | None":
        """From a dimensionless property of the variants. None if that is no vector in space."""
        if arrows is None or arrows.shape[-1] != ndim or not arrows.any():
            return None
        longest = size = float(np.linalg.norm(arrows, axis=-1).max())
        unit = ""
        if scales:
            size, unit = longest * scales.factor(name), scales.unit(name)
        divisor, unit = shown_unit(name, size, unit, scales is not None)
        label = axis_label(f"mean {shown_name(name)} {'xyz'[axis]}", unit)
        return cls(arrows.reshape(-1, *arrows.shape[-2:]) / longest, axis, size / divisor, label)


@dataclass(frozen=True, eq=False)
class MixtureView:
    """One state. In a polycrystal, each cell has the means over its whole grain.

    Attributes:
        section: The shares of the variants.
        polarity: None if the variants carry no vector.
        switched: For each plane, the `non_180_share` since the first frame. None if that is unknown, or always nil.
    """

    section: Section
    polarity: Polarity | None
    switched: list[np.ndarray] | None = None

    @classmethod
    def of(
        cls,
        section: Section,
        polarity: Polarity | None,
        phi: Iterable[np.ndarray],
        grains: np.ndarray | None,
        switched: np.ndarray | None = None,
    ) -> "MixtureView":
        """`phi` gives each variant's share over the whole box, and is read only if there are `grains`."""
        section = _telling_planes(section)
        planes = section.planes
        if grains is not None:
            shares = np.array([grain_means(share, grains) for share in phi])
            section = replace(section, planes=tuple(replace(plane, phi=shares[:, plane.grains]) for plane in planes))
        if switched is None:
            return cls(section, polarity)
        if grains is not None:
            switched = grain_means(switched, grains)[grains]
        return cls(section, polarity, [switched[plane.index] for plane in planes])


def _telling_planes(section: Section) -> Section:
    """Without the planes that only repeat a row of cells which another shows."""
    if len(section.planes) == 3 and section.shape.count(1) > 1:
        return replace(section, planes=(max(section.planes, key=lambda plane: plane.phi.size),))
    return section.flattened()
