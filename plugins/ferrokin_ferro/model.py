"""Each variant is a linear piezoelectric."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt

from ferrokin import Grid, InputError
from ferrokin.interfaces import Diagnostic, Dimension, Field, Medium, Setup, Unit, check_parameters
from ferrokin_ferro.constants import LARGEST_POLARIZATION, VACUUM_PERMITTIVITY, Constants, check_definite
from ferrokin_ferro.crystal import Crystal, find_crystal
from ferrokin_ferro.from_above import idle_field_warnings
from ferrokin_ferro.grains import Grains, orient, orientation_warnings
from ferrokin_ferro.landau import Landau
from ferrokin_ferro.materials import NAMES, ROOM_TEMPERATURE
from ferrokin_ferro.overrides import Overrides
from ferrokin_ferro.sources import Source
from ferrokin_ferro.symmetry import SymmetryName, symmetries
from ferrokin_ferro.tensors import variant_tables

_SOLVING_STRESS = ("electromechanical", "elastic")
_SOLVING_FIELD = ("electromechanical", "electrostatic")


@dataclass(frozen=True)
class Piezoelectric:
    """G = −½ e·κe − p·e − ½ σ:Sσ − σ:εˢ − e·Dσ, for each variant of a ferroelectric crystal.

    The variants of a tetragonal crystal are polarised along +x, −x, +y, −y, +z and −z. A 2D grid has the first
    four, in plane stress. The other symmetries need a 3D grid: a rhombohedral crystal has 8 variants, an
    orthorhombic one 12 and a uniaxial one 2. A class of wall is named by the angle between its polarisations.

    Attributes:
        name: The set of constants: `"BaTiO3"`, `"BaTiO3-Zgonik"`, `"PbTiO3"`, `"LiNbO3"` or `"HZO"`; or the Landau
            set `"BaTiO3-Landau"`, `"PbTiO3-Landau"`, `"PZT-20/80"`, `"PZT-40/60"` or `"BiFeO3"`. Any other name
            stands for a material of your own, which `constants` or `landau` describes.
        rotation: The crystal's rotation about z, in degrees, anticlockwise.
        coupling: `"electromechanical"` solves for stress and electric field. `"electrostatic"` has no stress.
            `"elastic"` solves for stress, and the electric field is the applied one. With `"uniform"`, both equal the
            load everywhere.
        constants: Constants that replace those of the set.
        orientation: In place of `rotation`, any orientation as Bunge's Euler angles, in degrees.
        grains: Makes it a polycrystal.
        temperature: Sets the phase and the constants of a Landau set, and is given to laws that ask for it. A bare
            number is in kelvin.
        symmetry: That of your own `constants`. The default is tetragonal.
        landau: A Landau set of your own, or coefficients that replace those of the named one.
        conductivity: Such as `"1e-9 S/m"`. With more than 0, free charge moves, and screens the domains.

    Examples:
        >>> Piezoelectric("BaTiO3-Landau", temperature="250 K").phase
        'orthorhombic'

    References:
        H.-C. Cheng and D. M. Kochmann, "An electromechanically coupled multiphase-field model with generalized
        kinetic relations for ferroelectrics", Section 2.2.
    """

    name: str = "BaTiO3"
    rotation: float = 0.0
    coupling: Literal["electromechanical", "electrostatic", "elastic", "uniform"] = "electromechanical"
    constants: Overrides | None = None
    orientation: tuple[float, float, float] | None = None
    grains: Grains | None = None
    temperature: Annotated[float, Unit("K"), Gt(0)] = ROOM_TEMPERATURE
    symmetry: SymmetryName | None = None
    landau: Landau | None = None
    conductivity: Annotated[float, Dimension("electric_displacement/electric_field/time"), Ge(0)] = 0.0

    def __post_init__(self) -> None:
        check_parameters(self)
        known = {name.casefold(): name for name in NAMES}
        object.__setattr__(self, "name", known.get(self.name.strip().replace("₃", "3").casefold(), self.name))
        fewest_axes = 3
        if self.phase == "tetragonal":
            fewest_axes = 2
        check_definite(self.crystal(fewest_axes), fewest_axes)

    def _crystal(self) -> Crystal:
        given = {}
        if self.constants:
            given = self.constants.given()
        return find_crystal(self.name, self.symmetry, self.temperature, self.landau, given)

    @property
    def phase(self) -> str:
        """The symmetry in use: `"tetragonal"`, `"rhombohedral"`, `"orthorhombic"` or `"uniaxial"`."""
        return self._crystal().symmetry

    @property
    def uses_temperature(self) -> bool:
        """Whether the constants follow the temperature, as those of a Landau set do."""
        return self._crystal().from_landau

    def crystal(self, ndim: int = 3) -> Constants:
        """The constants in use, in SI, in a variant's own axes."""
        return self._crystal().constants(ndim)

    def sources(self, ndim: int = 3) -> dict[str, Source]:
        """For each constant, the `origin` of its value and the `confidence` in it."""
        return self._crystal().sources(ndim)

    def si_scales(self) -> dict[str, tuple[float, str]]:
        """The SI value and unit of a dimensionless 1, for the force and for each field."""
        c = self.crystal(2)
        field = c.p0 / (c.kappa_c * VACUUM_PERMITTIVITY)
        return {
            "force": (c.p0 * field, "J/m^3"),
            "electric_field": (field, "V/m"),
            "electric_displacement": (c.p0, "C/m^2"),
            "polarization": (c.p0, "C/m^2"),
            "stress": (c.p0 * field / c.strain_scale, "Pa"),
            "strain": (c.strain_scale, ""),
        }

    def medium(self, grid: Grid) -> Medium:
        symmetry = symmetries()[self.phase]
        if grid.ndim == 2 and symmetry.name != "tetragonal":
            raise InputError(
                f"needs three numbers, since {self.name} is {symmetry.name}. {[*grid.shape, 1]} is a plane of cells.",
                key="grid.shape",
            )
        crystal = self.crystal(grid.ndim)
        check_definite(crystal, grid.ndim)
        stress = Field("stress", "stress", "strain", "tensor", self.coupling in _SOLVING_STRESS, self._no_stress())
        cubic = symmetry.name != "uniaxial"
        orientations, grains = orient(grid, self.rotation, self.orientation, self.grains, cubic)
        moduli, spontaneous = variant_tables(crystal, orientations, grid.ndim, symmetry.name)
        count = moduli.shape[1]
        wall_classes, pair_class = symmetry.wall_classes(count)
        return Medium(
            ndim=grid.ndim,
            variants=symmetry.labels[:count],
            wall_classes=wall_classes,
            pair_class=pair_class,
            offset=np.zeros(moduli.shape[:2]),
            fields=(
                stress,
                Field("electric_field", "field", "electric_displacement", "vector", self.coupling in _SOLVING_FIELD),
            ),
            spontaneous=spontaneous,
            moduli=moduli,
            grains=grains,
            remarks=(*self._warnings(), *orientation_warnings(self.rotation, self.orientation, grains)),
            properties={"polarization": spontaneous[:, :, -grid.ndim :]},
            axes=orientations,
            temperature=self.temperature,
            conductivity=np.full(len(moduli), float(self.conductivity)) if self.conductivity else None,
        )

    def describe(self, setup: Setup) -> dict[str, list[tuple[str, str]]]:
        """The constants with their sources, and the permitted walls, for `ferrokin describe`."""
        from ferrokin_ferro.description import material_sections, orientation_sections

        ndim = setup.grid.ndim
        summary = [("name", self.name), ("symmetry", self.phase), ("temperature", f"{self.temperature:g} K")]
        sections = material_sections(summary, self.crystal(ndim), self.sources(ndim), setup.medium)
        return sections | orientation_sections(self.grains)

    def review(self, setup: Setup, variants: Sequence[int]) -> list[Diagnostic]:
        """A warning if the box is seen from above, and solving its fields changes nothing."""
        return idle_field_warnings(setup, variants)

    def _warnings(self) -> list[Diagnostic]:
        warnings = list(self._crystal().warnings)
        p0 = self.crystal(2).p0
        if p0 > LARGEST_POLARIZATION:
            text = f"p0 is {p0:g} C/m², far above that of any ferroelectric. "
            text += f'If it is in µC/cm², write p0 = "{p0:g} uC/cm^2".'
            warnings.append(Diagnostic("large-polarization", text, "material"))
        return warnings

    def _no_stress(self) -> str:
        """Why a load of stress is refused. It is empty if there is no reason."""
        if not self.crystal(2).elastic:
            reason = f"{self.name} has no elastic constants, so it cannot be coupled to stress."
            if self.coupling in _SOLVING_STRESS:
                raise InputError(
                    f'{reason} Set coupling = "electrostatic", or give them in material.constants.',
                    key="material.coupling",
                )
            return reason
        if self.coupling == "electrostatic":
            return 'coupling = "electrostatic" has no stress.'
        return ""
