"""Starting patterns. Variants count from 1, as in a case file."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt, Len, Lt

from ferrokin import Grid, InputError
from ferrokin.interfaces import Block, Length, Medium, WallRules, check_parameters
from ferrokin.interfaces.geometry import ellipsoid_distance, stripe_distance, wrap
from ferrokin_ferro.permitted_patterns import laminate_variants, permitted_normal, stripe_period, wrapping_axes
from ferrokin_ferro.variants import variant_indices

Variant = Annotated[int, Ge(1)]
# The default variants. They are known by identity, so that the same numbers from a user are never replaced.
_STRIPES = (3, 4)
_NUCLEUS = (1, 3)
_LAMINATE = (1, 2, 3, 4)
_TETRAGONAL_VARIANTS = 6


def _indices(variants: tuple[int, ...], rules: WallRules, key: str = "variants") -> list[int]:
    return variant_indices(variants, len(rules.pair_group), f"initial.{key}")


def _per_axis(values: tuple[float, ...], block: Block, key: str) -> None:
    if len(values) != block.grid.ndim:
        raise InputError(f"needs {block.grid.ndim} numbers for this grid, not {len(values)}.", key=f"initial.{key}")


def _two_variants(block: Block, rules: WallRules, first: int, second: int, distance: np.ndarray) -> np.ndarray:
    phi = np.zeros((len(rules.pair_group), *block.shape))
    phi[first] = rules.profile(distance, first, second)
    phi[second] = 1 - phi[first]
    return phi


@dataclass(frozen=True)
class SingleDomain:
    """One variant everywhere.

    Attributes:
        variant: Its number, counted from 1.

    Examples:
        A tetragonal crystal that is poled along +z:

        >>> poled = SingleDomain(variant=5)
    """

    variant: Variant = 1

    def __post_init__(self) -> None:
        check_parameters(self)

    @property
    def variants_used(self) -> tuple[int, ...]:
        return (self.variant,)

    def phi(self, block: Block, rules: WallRules) -> np.ndarray:
        phi = np.zeros((len(rules.pair_group), *block.shape))
        phi[_indices((self.variant,), rules, "variant")] = 1.0
        return phi


@dataclass(frozen=True)
class FlatWall:
    """Stripes of two variants, with the longest period that the box allows. Each period has two walls.

    Attributes:
        variants: The two variants. The first starts at the origin. In a uniaxial crystal the default is (1, 2).
        normal: The walls' normal, as whole numbers, such as [1, 2]. The default is along x. `"permitted"` takes
            one that leaves no misfit and no charge. Across a film, its z may be any number.
        share: The share of the first variant.
        tiles: The period is the longest one divided by this.

    Examples:
        A fifth of a plate is polarised along +z, and the rest along −z:

        >>> stripes = FlatWall(variants=[5, 6], share=0.2)
    """

    variants: tuple[Variant, Variant] = _STRIPES
    normal: Annotated[tuple[int | float, ...], Len(2, 3)] | Literal["permitted"] | None = None
    share: Annotated[float, Gt(0), Lt(1)] = 0.5
    tiles: Annotated[int, Ge(1)] = 1

    def __post_init__(self) -> None:
        check_parameters(self)
        if self.normal is not None and not any(self.normal):
            raise InputError("must not be zero.", key="normal")

    @property
    def variants_used(self) -> tuple[int, ...]:
        return self.variants

    def in_medium(self, grid: Grid, medium: Medium) -> "FlatWall":
        """This pattern, with the variants and the normal that depend on the material."""
        pattern = self
        if self.variants is _STRIPES and len(medium.variants) == 2:
            pattern = replace(pattern, variants=(1, 2))
        if self.normal == "permitted":
            pair = variant_indices(pattern.variants, len(medium.variants), "initial.variants")
            pattern = replace(pattern, normal=permitted_normal(medium, grid, *pair))
        return pattern

    def _normal(self, block: Block) -> tuple[float, ...]:
        if isinstance(self.normal, str):
            raise InputError(
                "a permitted normal depends on the material. Call `in_medium` first.", key="initial.normal"
            )
        normal = self.normal or (1, 0, 0)[: block.grid.ndim]
        _per_axis(normal, block, "normal")
        if any(n % 1 and wraps for n, wraps in zip(normal, wrapping_axes(block.grid), strict=True)):
            raise InputError(
                f"must be whole numbers, so that the stripes repeat with the box, not {list(normal)}.",
                key="initial.normal",
            )
        return normal

    def phi(self, block: Block, rules: WallRules) -> np.ndarray:
        grid = block.grid
        first, second = _indices(self.variants, rules)
        normal = self._normal(block)
        period = stripe_period(normal, grid) / self.tiles
        layered = period == 0
        if layered:
            period = grid.lengths[-1] / self.tiles
        thinnest, width = period * min(self.share, 1 - self.share), rules.shape(first, second).width
        if thinnest < width:
            raise InputError(
                f"in this box the thinner stripe is {thinnest / grid.spacing:.3g} "
                f"cells wide, but a wall takes {width / grid.spacing:.3g}. Use a larger box that the normal fits, "
                "fewer tiles, or a share nearer to ½.",
                key="initial.normal",
            )
        position = np.asarray(sum(n * x for n, x in zip(normal, block.coordinates(), strict=True)))
        position = position / math.hypot(*normal)
        if layered:
            # The walls are parallel to the faces of a film. The layers go on beyond those, so that no wall lies in one.
            lowest = min(0.0, math.copysign(grid.lengths[-1], normal[-1]))
            middles = self.share * period / 2, grid.lengths[-1] - (1 - self.share) * period / 2
            position = np.clip(position - lowest, *middles)
        return _two_variants(block, rules, first, second, stripe_distance(position, period, self.share * period))


@dataclass(frozen=True)
class Ellipse:
    """An elliptic nucleus, or in 3D an ellipsoid. The faces of a film cut it off.

    Attributes:
        semi_axes: One length for each axis of the grid.
        variants: The variant inside, and the one outside. In a uniaxial crystal the default is (1, 2).
        centre: The default is the middle of the box.
        angle: The nucleus's rotation about z, in degrees, anticlockwise.

    Examples:
        >>> nucleus = Ellipse(semi_axes=["2 um", "5 um"], variants=[3, 4])
    """

    semi_axes: Annotated[tuple[Annotated[Length, Gt(0)], ...], Len(2, 3)]
    variants: tuple[Variant, Variant] = _NUCLEUS
    centre: Annotated[tuple[Length, ...], Len(2, 3)] | None = None
    angle: float = 0.0

    def __post_init__(self) -> None:
        check_parameters(self)

    @property
    def variants_used(self) -> tuple[int, ...]:
        return self.variants

    def in_medium(self, grid: Grid, medium: Medium) -> "Ellipse":
        """This pattern, with the default variants of the material."""
        if self.variants is _NUCLEUS and len(medium.variants) == 2:
            return replace(self, variants=(1, 2))
        return self

    def phi(self, block: Block, rules: WallRules) -> np.ndarray:
        grid = block.grid
        lengths = grid.lengths
        first, second = _indices(self.variants, rules)
        centre = self.centre or tuple(length / 2 for length in lengths)
        _per_axis(self.semi_axes, block, "semi_axes")
        _per_axis(centre, block, "centre")
        width = rules.shape(first, second).width
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        a, b, *c = self.semi_axes
        extents = math.hypot(a * cos, b * sin), math.hypot(a * sin, b * cos), *c
        offsets = [position - middle for position, middle in zip(block.coordinates(), centre, strict=True)]
        for axis in np.flatnonzero(grid.periodic):
            if grid.shape[axis] > 1 and 2 * extents[axis] + width > lengths[axis]:
                raise InputError(
                    f"the nucleus and its wall take {(2 * extents[axis] + width) / grid.spacing:.4g} cells along "
                    f"{'xyz'[axis]}, and do not fit in the box's {grid.shape[axis]}. Use a smaller nucleus, or a "
                    "larger grid.",
                    key="initial.semi_axes",
                )
            offsets[axis] = wrap(offsets[axis], lengths[axis])
        x, y, *z = offsets
        points = np.broadcast_arrays(cos * x + sin * y, cos * y - sin * x, *z)
        # A bound on the distance, which serves far from the wall, where the profile is flat.
        radius = np.sqrt(sum((p / axis) ** 2 for p, axis in zip(points, self.semi_axes, strict=True)))
        distance = (1 - radius) * min(self.semi_axes)
        near = np.abs(distance) < (0.5 if rules.obstacle else 5.0) * width
        distance[near] = ellipsoid_distance(np.array([p[near] for p in points]), self.semi_axes)
        return _two_variants(block, rules, first, second, distance)


@dataclass(frozen=True)
class Rank2Laminate:
    """Two diagonal bands, one striped with variants 2 and 1 and the other with 3 and 4. All walls are neutral.

    It needs equal x and y sides. In 3D it is extruded along z.

    Attributes:
        tiles: How often the pattern repeats along each side.
        variants: Those that take the places of 1, 2, 3 and 4. In a rhombohedral or an orthorhombic crystal, the
            default is the first four whose walls are all permitted ones.

    Examples:
        >>> pattern = Rank2Laminate(tiles=2)

    References:
        H.-C. Cheng and D. M. Kochmann, "An electromechanically coupled multiphase-field model with generalized
        kinetic relations for ferroelectrics", Section 4.2. The layout is inferred from its text.
    """

    tiles: Annotated[int, Ge(1)] = 1
    variants: tuple[Variant, Variant, Variant, Variant] = _LAMINATE

    def __post_init__(self) -> None:
        check_parameters(self)

    @property
    def variants_used(self) -> tuple[int, ...]:
        return self.variants

    def in_medium(self, grid: Grid, medium: Medium) -> "Rank2Laminate":
        """This pattern, with the default variants of the material."""
        polar = "polarization" in medium.properties and medium.axes is not None
        if self.variants is _LAMINATE and polar and len(medium.variants) > _TETRAGONAL_VARIANTS:
            return replace(self, variants=laminate_variants(medium) or self.variants)
        return self

    def phi(self, block: Block, rules: WallRules) -> np.ndarray:
        shape = block.grid.shape
        if shape[0] != shape[1]:
            raise InputError(
                f"the laminate needs equal x and y sides, not {shape[0]} and {shape[1]}.", key="grid.shape"
            )
        if len(rules.pair_group) < 4:
            raise InputError("the laminate needs a material with four variants.", key="initial.pattern")
        a, b, c, d = _indices(self.variants, rules)
        side = block.grid.lengths[0] / self.tiles
        width = rules.shape(a, b).width
        if side / 4 < width / 2:
            raise InputError(
                f"the stripes would be {side / 4 / block.grid.spacing:.3g} cells wide, but a wall takes "
                f"{width / block.grid.spacing:.3g}. Use fewer tiles, or a larger grid.",
                key="initial.tiles",
            )
        x, y, *_ = block.coordinates()
        band = rules.profile(stripe_distance(y - x, side, side / 2) / math.sqrt(2), b, c)
        second = rules.profile(stripe_distance(y, side / 2, side / 4), b, a)
        third = rules.profile(stripe_distance(x, side / 2, side / 4), c, d)
        phi = np.zeros((len(rules.pair_group), *block.shape))
        phi[a], phi[b], phi[c], phi[d] = (
            band * (1 - second),
            band * second,
            (1 - band) * third,
            (1 - band) * (1 - third),
        )
        return phi
