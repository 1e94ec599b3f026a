"""The `[film]` table, and its checks."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt, Le

from ferrokin import Grid, InputError
from ferrokin.interfaces import (
    Diagnostic,
    EnergyModel,
    Fault,
    Field,
    Length,
    Medium,
    Sample,
    Setup,
    Slab,
    Unit,
    check_parameters,
)
from ferrokin.interfaces.abilities import SiScales, has
from ferrokin.units import Scales, to_si
from ferrokin_film.boundaries import FilmBoundaries, poled_mean
from ferrokin_film.description import film_rows
from ferrokin_film.dielectric import Screen
from ferrokin_film.elastic import IN_PLANE
from ferrokin_film.tip import Profile, Tip

_VACUUM_PERMITTIVITY = 8.854e-12
"""In F/m, to the digits that the built-in materials use."""
_LARGEST_STRAIN = 0.2
"""No film takes a misfit near this. A larger number is a percentage, or is in other units."""


class _Unset(float):
    """The default of `Face.layer`, which can be told from a 0 that is given, as in a sweep of the layer."""


_NO_LAYER = _Unset(0.0)


@dataclass(frozen=True)
class Face:
    """What lies on one face of a film.

    Attributes:
        kind: An `"electrode"`; `"open"`, for a dielectric with no electrode; or, on top, a `"tip"`. That is an
            electrode whose potential falls with the distance ρ from its position.
        layer: The thickness of a dead layer between the film and its electrode or tip.
        permittivity: The relative permittivity of that layer, or of what lies outside an open face, which is 1 unless
            it is given.
        radius: The tip's r.
        position: The tip's x and y. The default is the middle of the box.
        profile: The tip's potential: `"lorentzian"` is V r² / (r² + ρ²), and `"point-charge"` is V r / √(r² + ρ²).
    """

    kind: Literal["electrode", "open", "tip"] = "electrode"
    layer: Annotated[Length, Ge(0)] = _NO_LAYER
    permittivity: Annotated[float, Ge(1)] | None = None
    radius: Annotated[Length, Gt(0)] | None = None
    position: tuple[Length, Length] | None = None
    profile: Profile = "lorentzian"

    _layer_given = True

    def __post_init__(self) -> None:
        if isinstance(self.layer, _Unset):
            object.__setattr__(self, "_layer_given", False)
            object.__setattr__(self, "layer", 0.0)
        check_parameters(self)
        faults = []
        if self.layer and self.kind == "open":
            faults.append(Fault("layer", "an open face has no electrode, so no dead layer lies before one."))
        elif self.layer and self.permittivity is None:
            faults.append(Fault("permittivity", "missing. A dead layer needs its relative permittivity."))
        if self.kind == "tip" and self.radius is None:
            faults.append(Fault("radius", "missing. A tip needs one."))
        for name in ("radius", "position", "profile"):
            if self.kind != "tip" and getattr(self, name) != getattr(Face, name):
                faults.append(Fault(name, 'only a face with kind = "tip" has one.'))
        if faults:
            raise InputError(*faults)

    @property
    def _bare(self) -> bool:
        return self.kind == "electrode" and not self.layer


@dataclass(frozen=True)
class Substrate:
    """An isotropic elastic half-space.

    Attributes:
        shear_modulus: In Pa.
        poisson: Poisson's ratio.
    """

    shear_modulus: Annotated[float, Unit("Pa"), Gt(0)]
    poisson: Annotated[float, Gt(-1), Le(0.5)] = 0.25

    def __post_init__(self) -> None:
        check_parameters(self)


@dataclass(frozen=True)
class Film(Sample):
    """A film that is periodic along x and y, and is bonded to a substrate at z = 0. Its top has no traction.

    The load is the `voltage` of the top against the bottom. A positive one favours −z.

    Attributes:
        top: What lies on the top face. The default is a bare electrode.
        bottom: The same for the bottom face.
        substrate: None for a rigid one.
        misfit: The strains xx, yy and xy that the substrate imposes, from the cubic cell. xy is a tensor component.
            With units they are true strains, such as 0.005 or "0.5 %". The default is the spontaneous strain of the
            variants that are most polar along z.
        thickness: For a grid with one cell along z, which is the view from above.

    Examples:
        A dead layer leaves a depolarising field in a poled film:

        >>> import ferrokin
        >>> simulation = ferrokin.Simulation(
        ...     ferrokin.Grid((1, 1, 16), 0.25),
        ...     material=ferrokin.create("model", "piezoelectric", name="PbTiO3", coupling="electrostatic"),
        ...     film=ferrokin.Film(top={"layer": 1.0, "permittivity": 114.0}),
        ...     potential=ferrokin.create("potential", "multi-obstacle", z=0.1),
        ...     kinetics={"180": "linear"},
        ...     initial=ferrokin.create("pattern", "single-domain", variant=5),
        ...     backend="numpy",
        ... )
        >>> round(float(simulation.means()["electric_field"][2]), 6)
        -0.2
    """

    top: Face = dataclasses.field(default_factory=Face)
    bottom: Face = dataclasses.field(default_factory=Face)
    substrate: Substrate | None = None
    misfit: tuple[float | str, float | str, float | str] | None = None
    thickness: Annotated[Length, Gt(0)] | None = None

    uses_temperature = False

    def __post_init__(self) -> None:
        check_parameters(self)
        if self.bottom.kind == "tip":
            raise InputError("a tip can only be on top.", key="bottom.kind")

    def slab(self, grid: Grid) -> Grid:
        """The same cells, with a z axis that does not wrap."""
        if grid.ndim != 3:
            raise InputError(
                "a film needs three numbers, with z as its thickness. A 2D grid is in plane stress, which a film is "
                "not. Use [n, 1, m] for a cross-section, or [n, m, 1] with film.thickness for the view from above.",
                key="grid.shape",
            )
        return Slab(grid.shape, grid.spacing)

    def wrap(self, grid: Grid) -> Grid:
        """The same as `slab`, under the name that every sample has."""
        return self.slab(grid)

    def bind(self, grid: Grid, material: EnergyModel, medium: Medium) -> Medium:
        """Check the film against a grid and a material, and give the material's tables their boundaries."""
        return dataclasses.replace(medium, boundaries=self.prepare(grid, material, medium, None))

    def prepare(self, grid: Grid, material: EnergyModel, medium: Medium, scales: Scales | None) -> FilmBoundaries:
        """Check the film against a grid and a material, and work out its faces."""
        electric, stress = _fields(medium)
        faults = [*self._grid_faults(grid), *self._coupling_faults(electric, stress)]
        if faults:
            raise InputError(*faults, key="film")
        if stress is not None and not stress.solved:
            stress = None
        return FilmBoundaries(
            grid=grid,
            medium=medium,
            electric=electric,
            stress=stress,
            thickness=self.thickness or grid.lengths[2],
            top=_screen(self.top, material, electric),
            bottom=_screen(self.bottom, material, electric),
            tip=self._tip(grid),
            substrate=self._substrate(material, stress),
            misfit=self._misfit(material, medium, electric, stress, scales),
            warnings=tuple(self._unused_keys()),
        )

    def describe(self, setup: Setup) -> dict[str, list[tuple[str, str]]]:
        """Its section of `ferrokin describe`."""
        assert isinstance(setup.medium.boundaries, FilmBoundaries)
        return {"Film": film_rows(setup.medium.boundaries, setup.scales)}

    def _unused_keys(self) -> Iterator[Diagnostic]:
        for name, face in (("top", self.top), ("bottom", self.bottom)):
            if face.permittivity is not None and face.kind != "open" and not face._layer_given:
                key = f"film.{name}.permittivity"
                text = f"{key} changes nothing, because that face has no dead layer. Give film.{name}.layer."
                yield Diagnostic("unused-key", text, key)

    def _uneven_faces(self) -> list[str]:
        return [name for name in ("top", "bottom") if not getattr(self, name)._bare]

    def _grid_faults(self, grid: Grid) -> Iterator[Fault]:
        from_above = grid.shape[2] == 1
        if from_above and self.thickness is None:
            yield Fault("thickness", "missing. With one cell along z the film is seen from above, and needs one.")
        if not from_above and self.thickness is not None:
            yield Fault("thickness", "is only for a grid with one cell along z. Here the grid sets the thickness.")
        if self.top.radius is not None and self.top.radius < grid.spacing:
            yield Fault("top.radius", "must be at least the grid's spacing, or the grid cannot hold the tip.")
        for place, side, cells in zip(self.top.position or (), grid.lengths, grid.shape, strict=False):
            if cells > 1 and not 0 <= place <= side:
                yield Fault("top.position", "must lie within the box.")

    def _coupling_faults(self, electric: Field, stress: Field | None) -> Iterator[Fault]:
        if not electric.solved:
            for name in self._uneven_faces():
                yield Fault(
                    name,
                    'must be a bare electrode, because coupling = "uniform" or "elastic" solves no electric field. For '
                    'a dead layer, an open face or a tip, use "electrostatic" or "electromechanical".',
                )
        if stress is None or not stress.solved:
            for name in ("misfit", "substrate"):
                if getattr(self, name) is not None:
                    yield Fault(
                        name,
                        'would do nothing, because no stress is solved. Use coupling = "electromechanical".',
                    )

    def _tip(self, grid: Grid) -> Tip | None:
        if self.top.radius is None:
            return None
        position = self.top.position or (grid.lengths[0] / 2, grid.lengths[1] / 2)
        return Tip(self.top.radius, position, self.top.profile)

    def _substrate(self, material: EnergyModel, stress: Field | None) -> tuple[float, float] | None:
        if self.substrate is None or stress is None:
            return None
        return self.substrate.shear_modulus * _modulus_scale(material, stress), self.substrate.poisson

    def _misfit(
        self, material: EnergyModel, medium: Medium, electric: Field, stress: Field | None, scales: Scales | None
    ) -> np.ndarray:
        """xx, yy and engineering xy."""
        if stress is None:
            return np.zeros(3)
        if self.misfit is None:
            return poled_mean(medium, electric, medium.spontaneous)[medium.spans[stress.name]][IN_PLANE]
        misfit = [_strain(value, stress.conjugate, scales) for value in self.misfit]
        if has(material, SiScales):
            largest = np.abs(misfit).max() * material.si_scales()[stress.conjugate][0]
            if largest > _LARGEST_STRAIN:
                text = f"stands for a strain of {largest:.0%}, which no film takes. With units, 1% is written 0.01."
                raise InputError(text, key="film.misfit")
        return np.multiply(misfit, [1, 1, 2])


def _strain(value: float | str, name: str, scales: Scales | None) -> float:
    """A component of the misfit, dimensionless."""
    try:
        if scales is None and isinstance(value, str):
            raise InputError(f"must be bare, dimensionless numbers, not the text {value!r}.")
        if isinstance(value, str):
            value = to_si(value, "")
    except InputError as error:
        raise InputError(*error.faults, key="film.misfit") from None
    if scales is None:
        return value
    return value / scales.factor(name)


def _fields(medium: Medium) -> tuple[Field, Field | None]:
    """The electric field and the stress."""
    vectors = [field for field in medium.fields if field.kind == "vector"]
    tensors = [field for field in medium.fields if field.kind == "tensor"]
    if len(vectors) != 1 or len(tensors) > 1:
        raise InputError("needs a material with an electric field and at most one stress.", key="film")
    return vectors[0], next(iter(tensors), None)


def _modulus_scale(material: EnergyModel, field: Field) -> float:
    """The SI value of a dimensionless 1 of conjugate ÷ field, which is a permittivity or a compliance."""
    if not has(material, SiScales):
        raise InputError(
            "this material has no `si_scales`, so only bare electrodes on a rigid substrate serve.", key="film"
        )
    scales = material.si_scales()
    return scales[field.conjugate][0] / scales[field.name][0]


def _screen(face: Face, material: EnergyModel, electric: Field) -> Screen:
    if face.kind != "open" and not face.layer:
        return Screen(0.0, 1.0)
    permittivity = (face.permittivity or 1.0) * _VACUUM_PERMITTIVITY / _modulus_scale(material, electric)
    if face.kind == "open":
        return Screen(np.inf, permittivity)
    return Screen(face.layer, permittivity)
