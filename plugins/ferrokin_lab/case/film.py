"""The `[film]` table of a case, and what `describe` says of it."""

import dataclasses
from typing import Any

import numpy as np

from ferrokin.errors import InputError, Key
from ferrokin.interfaces import Medium
from ferrokin.parameters import BAD, Checker
from ferrokin.units import Scales, quantity_text, to_si
from ferrokin_film import Film
from ferrokin_film.boundaries import FilmBoundaries


def build_film(check: Checker, table: Any, key: Key) -> Any:
    """The film, or BAD. In a case with units the misfit is the true strain, which may be written as "0.5 %"."""
    if table is BAD:
        return BAD
    typed = Checker().match(table, ["misfit"], key, strict=False).get("misfit")
    if typed is None or check.scales is None:
        return check.build(Film, table, key)
    if isinstance(table[typed], list):
        try:
            table = table | {typed: [_true_strain(value) for value in table[typed]]}
        except InputError as error:
            return check.fault((*key, typed), *error.faults)
    film = check.build(Film, table, key)
    if film is BAD or "strain" not in check.scales.table:
        return film
    return dataclasses.replace(film, misfit=tuple(value / check.scales.factor("strain") for value in film.misfit))


def _true_strain(value: object) -> object:
    if isinstance(value, str):
        return to_si(value, "")
    return value


def film_rows(medium: Medium, scales: Scales | None) -> list[tuple[str, str]]:
    """The film's layers, from the top down."""
    film = medium.boundaries
    assert isinstance(film, FilmBoundaries)

    def face(gap: float, electrode: str) -> str:
        if gap == np.inf:
            return "open"
        if gap:
            return f"{electrode}, behind a dead layer of {quantity_text(gap, 'length', scales, 5)}"
        return f"{electrode}, with no dead layer"

    top = "an electrode"
    if film.tip:
        top = f"a tip of radius {quantity_text(film.tip.radius, 'length', scales, 5)}"
    rows = [
        ("top", face(film.top.gap, top)),
        ("thickness", quantity_text(film.thickness, "length", scales, 5)),
        ("bottom", face(film.bottom.gap, "an electrode")),
    ]
    if film.stress:
        misfit = [
            quantity_text(value, film.stress.conjugate, scales, 5)
            for value in film.misfit.round(12) * [1, 1, 0.5] + 0.0
        ]
        rows.append(("substrate", ("rigid", "elastic")[film.substrate is not None]))
        rows.append(("misfit xx, yy, xy", ", ".join(misfit)))
    return rows
