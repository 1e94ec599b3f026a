"""A film bound to a grid and a material. Everything here is dimensionless."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ferrokin import Grid, InitialArray
from ferrokin.interfaces import (
    Backend,
    Block,
    Controls,
    Diagnostic,
    Field,
    FieldSpace,
    MeanCondition,
    Medium,
    Quantity,
    Sample,
    Setup,
)
from ferrokin.interfaces.abilities import NamesVariants, has
from ferrokin.units import Scales
from ferrokin_film.column import Column, depolarisation
from ferrokin_film.dielectric import Dielectric, Screen
from ferrokin_film.elastic import IN_PLANE
from ferrokin_film.layers import Layers
from ferrokin_film.plane import PlaneModes
from ferrokin_film.resolution import fringe_warnings, stray_field_warnings, stress_warnings, tilt_warnings
from ferrokin_film.tip import Tip

_CELLS_AT_ONCE, _MOST_PARTS = 2**17, 32
"""The field of a tip is worked out for the modes of about so many cells at a time. Each part costs an FFT."""


def poled_mean(medium: Medium, electric: Field, table: np.ndarray) -> np.ndarray:
    """The mean of a table (grains, variants, ...) over those variants of each grain that are most polar along z.

    Inert regions are left out.
    """
    polar = np.abs(medium.without_inert.spontaneous[:, :, medium.spans[electric.name]][:, :, 2])
    upright = polar >= polar.max(axis=1, keepdims=True) - 1e-9
    return np.tensordot(upright / upright.sum(axis=1, keepdims=True), table[: len(polar)], 2) / len(upright)


@dataclass(frozen=True, eq=False)
class FilmBoundaries(Sample):
    """A film as it is prepared for a run. The nominal load is the field −V/H along z, where H is the thickness.

    Attributes:
        medium: The material's tables, without these boundaries.
        electric: The electric field.
        stress: The stress, if it is solved.
        substrate: Its shear modulus and Poisson's ratio. None if it is rigid.
        misfit: xx, yy and engineering xy.
        warnings: Those about the film's own keys.
    """

    grid: Grid
    medium: Medium
    electric: Field
    stress: Field | None
    thickness: float
    top: Screen
    bottom: Screen
    tip: Tip | None
    substrate: tuple[float, float] | None
    misfit: np.ndarray
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def electric_rows(self) -> np.ndarray:
        """The components of the electric field, among all."""
        return np.arange(self.medium.components)[self.medium.spans[self.electric.name]]

    @property
    def stress_rows(self) -> np.ndarray:
        """The same for the stress. There are none unless it is solved."""
        if self.stress is None:
            return np.zeros(0, int)
        return np.arange(self.medium.components)[self.medium.spans[self.stress.name]]

    @property
    def in_plane_rows(self) -> np.ndarray:
        if self.stress is None:
            return self.stress_rows
        return self.stress_rows[IN_PLANE]

    @cached_property
    def layers(self) -> Layers:
        return Layers.of(self.grid, self.medium)

    @property
    def thin_walls(self) -> bool:
        return True

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        return Quantity("voltage", "voltage"), Quantity("charge", "charge"), Quantity("current", rate_of="charge")

    @property
    def even_along_z(self) -> bool:
        return self.tip is None and self.top.gap == self.bottom.gap == 0

    def sides(self, grid: Grid) -> tuple[float, ...]:
        return (*grid.lengths[:2], self.thickness)

    def controls(self, medium: Medium) -> Controls:
        refusal = ""
        if self.tip is None and (self.top.is_open or self.bottom.is_open):
            refusal = "a film with an open face lacks an electrode, so a voltage would do nothing to it."
        voltage = Field("voltage", "voltage", "charge", "scalar", solved=False, refusal=refusal)
        return Controls(medium, (voltage,), self.unit_load[:, None], 0.0, self.condition, self._refusals())

    def refusal(self, backend: Backend) -> str | None:
        if getattr(backend, "runs_films", False):
            return None
        return "cannot run a film. Use the cpu backend, or numpy."

    def field_space(self, backend: Backend, block: Block, medium: Medium) -> FieldSpace:
        """A backend that runs films makes their problem from `medium.boundaries`."""
        return backend.field_space(block, medium)

    @cached_property
    def unit_load(self) -> np.ndarray:
        load = np.zeros(self.medium.components)
        load[self.electric_rows[2]] = -1 / self.thickness
        return load

    def voltage(self, load: np.ndarray) -> float:
        return float(0.0 - load[self.electric_rows[2]] * self.thickness)

    def _refusals(self) -> dict[str, str]:
        reasons = {"current": "a current needs the film's area. Give circuit.area."}
        for field in self.medium.fields:
            reasons[field.load_key] = "a film takes no such load. Give load.voltage."
            if field.kind == "tensor":
                why = "is set by its substrate and its free top. Give film.misfit."
                reasons[field.load_key] = f"a film's {field.name} {why}"
                reasons[field.conjugate] = f"a film's {field.conjugate} {why}"
        reasons[self.electric.load_key] = (
            "a film's mean field follows from its voltage, its dead layers and its domains. Give load.voltage."
        )
        return reasons

    @cached_property
    def condition(self) -> MeanCondition | None:
        """The mean strain in the plane is the misfit. The film and its dead layers share the voltage."""
        if not self.electric.solved:
            if self.stress is None:
                return None
            gain = np.zeros((len(IN_PLANE), self.medium.components))
            return MeanCondition(self.in_plane_rows, np.ones(len(gain)), np.zeros(len(gain)), gain, self.misfit)
        rows = np.append(self.in_plane_rows, self.electric_rows[2])
        on_conjugate, on_field, constant = np.ones(len(rows)), np.zeros(len(rows)), np.zeros(len(rows))
        gain = np.zeros((len(rows), self.medium.components))
        constant[:-1] = self.misfit[: len(rows) - 1]
        # With an open face no charge can come, so the displacement is zero.
        if not (self.top.is_open or self.bottom.is_open):
            on_conjugate[-1] = sum(screen.gap / screen.permittivity for screen in (self.top, self.bottom))
            on_field[-1] = gain[-1, rows[-1]] = self.thickness
            if self.tip is not None:
                gain *= self.tip.shape(self.grid).mean()
        return MeanCondition(rows, on_conjugate, on_field, gain, constant)

    @property
    def site_heights(self) -> list[float]:
        """At each electrode, the top first. A film with none has its sites at the substrate."""
        faces = ((self.grid.lengths[2], self.top), (0.0, self.bottom))
        return [height for height, screen in faces if not screen.is_open] or [0.0]

    def measure(self, load: np.ndarray, means: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The charge on a unit area of the top electrode is −D_z, whose mean is the same in every layer."""
        return {"voltage": np.array([self.voltage(load)]), "charge": 0.0 - means[self.electric.conjugate][2:]}

    def scales(self, scales: Scales) -> Scales:
        voltage = scales.factor(self.electric.name) * scales.factor("length")
        area, charge = scales.factor("length") ** 2, scales.table[self.electric.conjugate]
        current = charge[0] * area / scales.factor("time")
        of_circuit = {
            "area": (area, "m^2"),
            "total_charge": (charge[0] * area, "C"),
            "total_current": (current, "A"),
            "resistance": (voltage / current, "ohm"),
            "capacitance": (charge[0] * area / voltage, "F"),
        }
        return Scales({**of_circuit, **scales.table, "voltage": (voltage, "V"), "charge": charge})

    def _screened(self) -> float:
        """The share of a change in the polarisation that reaches the electrodes, in a film that is poled along z.

        Layers act in series, and the solids of one layer in parallel.
        """
        condition = self.condition
        if condition is None or not self.electric.solved:
            return 1.0
        # Opposite variants would cancel in a mean of the piezoelectric constants, so take only those that point up.
        upward = self.medium.spontaneous[:, :, self.electric_rows[2]].argmax(axis=1)
        moduli = self.layers.means(self.medium.moduli[np.arange(len(upward)), upward, None])
        clamped_permittivity = 1 / np.linalg.inv(moduli[:, condition.rows[:, None], condition.rows])[:, -1, -1]
        # Each layer's, against that of the material.
        elastance = clamped_permittivity[0] / self.layers.by_cells(clamped_permittivity)
        on_field = condition.on_field[-1]
        of_domains = np.average(elastance, weights=self.layers.shares[:, 0])
        of_faces = clamped_permittivity[0] * condition.on_conjugate[-1]
        return float(on_field * of_domains / (on_field * elastance.mean() + of_faces))

    def facts(self) -> dict[str, Any]:
        """Lengths are in cells. An open face has no layer, and a tip is its x, y and radius.

        A film with inert regions adds its `surface`: the highest layer of cells that holds domains.
        """
        spacing = self.grid.spacing
        facts: dict[str, Any] = {"thickness": self.thickness / spacing, "tip": None, "screened": self._screened()}
        for name, screen in (("top", self.top), ("bottom", self.bottom)):
            facts[f"{name}_layer"] = None
            if not screen.is_open:
                facts[f"{name}_layer"] = screen.gap / spacing
        if self.tip is not None:
            facts["tip"] = [length / spacing for length in (*self.tip.position, self.tip.radius)]
        if self.medium.inert is not None:
            facts["surface"] = int(np.flatnonzero(self.layers.shares[:, 0])[-1])
        return facts

    def dielectric(self, modes: PlaneModes, moduli: np.ndarray) -> Dielectric:
        """The electric problem of a film whose layers have these moduli, (nz, components, components)."""
        wavenumber = modes.wavenumber
        if modes.layers == 1:
            wavenumber = modes.true_wavenumber
        potential = np.zeros(modes.size, complex)
        if self.tip is not None:
            potential = modes.transform(self.tip.shape(self.grid))
            potential[modes.true_wavenumber == 0] -= 1.0
            # Behind a dead layer, a mode of the tip's potential acts as one that is smaller by cosh(q t).
            decay = np.exp(-wavenumber * self.top.gap)
            potential *= 2 * decay / (1 + decay**2)
        arguments = modes, self.thickness, self.permittivity(moduli), self.bottom, self.top, potential
        if modes.layers == 1:
            return Column(*arguments, self._crystal)
        return Dielectric(*arguments)

    @cached_property
    def _poled_moduli(self) -> np.ndarray:
        return poled_mean(self.medium, self.electric, self.medium.moduli)

    def permittivity(self, moduli: np.ndarray) -> np.ndarray:
        """In the plane, averaged about z, and along z: (..., components, components) → (..., 2)."""
        x, y, z = np.moveaxis(moduli[..., self.electric_rows, self.electric_rows], -1, 0)
        return np.stack([(x + y) / 2, z], axis=-1)

    @property
    def _crystal(self) -> tuple[float, float]:
        """The permittivity of the material when it is poled along z."""
        across, along = self.permittivity(self._poled_moduli).tolist()
        return across, along

    def uneven_load(self, cells: np.ndarray) -> np.ndarray | None:
        """The tip's field in a film that is poled along z, less its mean over the cells that are not inert."""
        if self.tip is None:
            return None
        uneven = np.zeros((len(cells), self.medium.components, self.medium.components))
        if not len(cells):
            return uneven
        shares = self.layers.shares[:, 0]
        mixed = np.flatnonzero((shares > 0) & (shares < 1))
        layers = np.union1d(cells[:, 2], mixed)
        modes, (spectra, means) = PlaneModes(self.grid), self._tip_spectra(layers)
        at_cells = np.empty((len(cells), 3))
        for layer, spectrum in zip(layers.tolist(), spectra, strict=True):
            field, here = modes.inverse(spectrum), cells[:, 2] == layer
            at_cells[here] = field[:, cells[here, 1], cells[here, 0]].T
            if layer in mixed:
                inert = self.medium.inert_cells(Block(self.grid, (0, 0, layer), (*self.grid.shape[:2], 1)))
                assert inert is not None
                means[:, layer] = field.mean(axis=(1, 2), where=~inert[..., 0].T)
        at_cells -= means @ shares / shares.sum()
        uneven[:, self.electric_rows, self.electric_rows[2]] = -self.thickness * at_cells
        return uneven

    def _tip_spectra(self, layers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """That field in these layers, (layers, 3, modes), and its mean in every layer, (3, nz).

        The modes are taken a part at a time, since every process does this for the whole film.
        """
        solids = self.layers.means(self.medium.moduli)
        solids[0] = self._poled_moduli
        size = PlaneModes(self.grid).size
        spectra, means = np.empty((len(layers), 3, size), complex), []
        count = min(math.ceil(self.grid.size / _CELLS_AT_ONCE), _MOST_PARTS)
        for held in np.array_split(np.arange(size), count):
            dielectric = self.dielectric(PlaneModes(self.grid, held), self.layers.by_cells(solids))
            part = dielectric.fields(dielectric.response())
            spectra[:, :, held] = part[:, layers].swapaxes(0, 1)
            means.append(part[..., 0].real.copy())
        return spectra, means[0]

    def _start_warnings(self, setup: Setup) -> list[Diagnostic]:
        """The default misfit leaves a poled film free of stress, and so not one that starts with all its variants."""
        names_its_variants = isinstance(setup.initial, InitialArray | np.ndarray) or has(setup.initial, NamesVariants)
        if setup.rules.scheme.draws_walls or names_its_variants or not self.stress_rows.size:
            return []
        strains = self.medium.without_inert.spontaneous[:, :, self.in_plane_rows]
        poled, unpoled = poled_mean(self.medium, self.electric, strains), strains.mean(axis=(0, 1))
        if not np.allclose(self.misfit, poled) or np.allclose(poled, unpoled):
            return []
        if setup.scales:
            unpoled = unpoled * setup.scales.factor("strain")
        free = ", ".join(f"{value:.4g}" for value in unpoled / [1, 1, 2])
        text = (
            "the default misfit is that of a poled film, so this unpoled one starts under stress, and switches with no "
            f"voltage. For a start that is free of stress, set film.misfit = [{free}]."
        )
        return [Diagnostic("stressed-start", text, "film.misfit")]

    def review(self, setup: Setup, variants: Sequence[int]) -> list[Diagnostic]:
        """The warnings about the film's keys, and that the grid cannot hold the fields of these variants."""
        found = [*self.warnings, *self._start_warnings(setup)]
        if self.medium.solved.size and self.grid.size > 1:
            found += self._resolution_warnings(setup, variants)
        return found

    @property
    def _has_inert_layers(self) -> bool:
        """Whether the material ends on an inert region along z, where its polarisation then makes stray fields."""
        return self.electric.solved and bool(np.ptp(self.layers.shares[:, 0]) > 0.5)

    def _resolution_warnings(self, setup: Setup, variants: Sequence[int]) -> list[Diagnostic]:
        across, along = self._crystal
        anisotropy = math.sqrt(across / along)
        if self.grid.shape[2] > 1:
            if len(variants) > 1 and (self.top.gap or self.bottom.gap or self._has_inert_layers):
                return stray_field_warnings(setup, self.thickness, anisotropy)
            return []
        rows = self.electric_rows, self.stress_rows
        if self.even_along_z:
            return tilt_warnings(setup, self.thickness, variants, *rows, None)
        found = tilt_warnings(setup, self.thickness, variants, *rows, anisotropy)
        if not found and self.medium.moduli[:, :, self.electric_rows][..., self.stress_rows].any():
            found = stress_warnings(setup, self.thickness, anisotropy)
        return found + self._fringe_warnings(setup, variants)

    def _fringe_warnings(self, setup: Setup, variants: Sequence[int]) -> list[Diagnostic]:
        if not (self.top.gap or self.bottom.gap):
            return []
        row, crystal = self.electric_rows[2], self._crystal
        field = setup.drive.peak[row] * self._screened()
        if self.tip is not None:
            field *= self.tip.shape(self.grid).mean()
        of_mode = partial(depolarisation, thickness=self.thickness, crystal=crystal, bottom=self.bottom, top=self.top)
        return fringe_warnings(setup, variants, row, of_mode, field)
