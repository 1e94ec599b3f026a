"""What are the variants, which pairs form which class of wall, and what is G for given fields?"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from ferrokin.grid import Block, Grid
from ferrokin.interfaces.field import Field, spans_of


@dataclass(frozen=True, eq=False)
class Medium:
    """A material on a grid, as tables that every backend can read.

    With x the components of all `fields` in order, variant α of a grain has the energy

        G = offset − spontaneous·x − ½ x·moduli·x

    Tensors in x hold tensor components, so their rows in the tables hold engineering shear.

    Attributes:
        ndim: 2 or 3.
        variants: A label for each variant.
        wall_classes: The names of the classes of wall.
        pair_class: (variants, variants), symmetric: the index in `wall_classes` of each pair.
        offset: (grains, variants).
        fields: The fields. There may be none.
        spontaneous: (grains, variants, components). Zero if left out.
        moduli: (grains, variants, components, components), symmetric, and positive definite over the
            solved components. Zero if left out.
        grains: Gives the grain of each cell in a block, as integers from 0. None for a single crystal.
        properties: Vectors that each variant carries, as (grains, variants, n). Results hold their
            mixtures, and legends draw the first as arrows.
        axes: (grains, 3, 3): each crystal's axes in the frame of the box, as columns. None if they are the box's.
        temperature: In kelvin, for laws that ask for it.
        boundaries: The prepared `Sample`, unless that is the periodic box. The set-up fills this in, and an energy
            model leaves it out.
        remarks: Warnings about the input, which are given when a run starts. Each is a `Diagnostic`, or plain text.
        inert: (grains,) of booleans: the rows that are inert regions. Such a row has the same moduli for every variant,
            and no spontaneous part, offset or properties. φ in its cells is valid, never changes, and means nothing.
            None if there is no such region. The set-up fills this in.
        conductivity: (grains,): the free current that a unit of electric field drives. None if nothing conducts.
        host: The medium as the energy model gave it, if the set-up has added inert regions. Its rows come first here.
    """

    ndim: int
    variants: tuple[str, ...]
    wall_classes: tuple[str, ...]
    pair_class: np.ndarray
    offset: np.ndarray
    fields: tuple[Field, ...] = ()
    spontaneous: np.ndarray = field(default_factory=lambda: np.zeros(0))
    moduli: np.ndarray = field(default_factory=lambda: np.zeros(0))
    grains: Callable[[Block], np.ndarray] | None = None
    properties: Mapping[str, np.ndarray] = field(default_factory=dict)
    axes: np.ndarray | None = None
    temperature: float = 298.0
    boundaries: object = None
    remarks: tuple[str, ...] = ()
    inert: np.ndarray | None = None
    conductivity: np.ndarray | None = None
    host: "Medium | None" = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "offset", np.asarray(self.offset, float))
        for name, rank in (("spontaneous", 1), ("moduli", 2)):
            table = np.asarray(getattr(self, name), float)
            if table.size == 0:
                table = np.zeros(self.offset.shape + (self.components,) * rank)
            object.__setattr__(self, name, table)

    @property
    def without_inert(self) -> "Medium":
        """The material alone: for whatever counts its grains, or takes a mean over them."""
        return self.host or self

    @cached_property
    def spans(self) -> dict[str, slice]:
        """Where each field lies in x, by name."""
        return spans_of(self.fields, self.ndim)

    @property
    def components(self) -> int:
        return sum(len(f.components(self.ndim)) for f in self.fields)

    @cached_property
    def solved(self) -> np.ndarray:
        """The indices in x of the components that vary in space."""
        return np.flatnonzero([f.solved for f in self.fields for _ in f.components(self.ndim)])

    @cached_property
    def solved_moduli(self) -> np.ndarray:
        """`moduli` over the solved components."""
        return np.ascontiguousarray(self.moduli[:, :, self.solved][:, :, :, self.solved])

    def at_load(self, load: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Tables c and b with G = c − b·y − ½ y·solved_moduli·y, where y is the solved part of x − load."""
        # Every stage of a step asks for these. NumPy is quickest with plain matrices.
        spontaneous = self.spontaneous.reshape(self.offset.size, len(load))
        induced = self.moduli.reshape(spontaneous.size, len(load)).dot(load).reshape(spontaneous.shape)
        constant = self.offset - (spontaneous + 0.5 * induced).dot(load).reshape(self.offset.shape)
        linear = (spontaneous + induced).take(self.solved, axis=1).reshape(*self.offset.shape, len(self.solved))
        if self.inert is not None:
            # A product of matrices may round equal rows differently, which would leave a force in inert cells.
            constant[self.inert], linear[self.inert] = constant[self.inert, :1], linear[self.inert, :1]
        return constant, linear

    def grain_map(self, block: Block) -> np.ndarray:
        """The grain of each cell of the block."""
        if self.grains is None:
            return np.zeros(block.shape, np.int32)
        return np.ascontiguousarray(self.grains(block), np.int32)

    def grain_cells(self, grid: Grid) -> np.ndarray:
        """(grains,): the number of cells that each row of the tables has in the whole grid."""
        counts = [
            np.bincount(self.grain_map(slab).ravel(), minlength=len(self.offset)) for slab in Block.whole(grid).slabs()
        ]
        return np.sum(counts, axis=0)

    def inert_cells(self, block: Block) -> np.ndarray | None:
        """Whether each cell of the block is inert. None if the medium has no inert region.

        The block may pass the box. Its cells there stand for their periodic or mirror images.
        """
        if self.inert is None:
            return None
        inert = np.zeros(block.shape, bool)
        for part, places, within in block.parts_in_box():
            inert[places] = self.inert[self.grain_map(part)][within]
        return inert


class EnergyModel(Protocol):
    """The bulk of a material. The fields of a dataclass become the keys of `[material]`.

    To work with units, a model needs the ability `SiScales`.
    """

    def medium(self, grid: Grid) -> Medium:
        """The tables for this grid. It must allocate nothing of the grid's size."""
