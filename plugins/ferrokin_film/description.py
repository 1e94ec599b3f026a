"""What `ferrokin describe` says of a film."""

import numpy as np

from ferrokin.units import Scales, quantity_text
from ferrokin_film.boundaries import FilmBoundaries


def film_rows(film: FilmBoundaries, scales: Scales | None) -> list[tuple[str, str]]:
    """The film's layers, from the top down."""

    def face(gap: float, electrode: str) -> str:
        if gap == np.inf:
            return "open"
        if gap:
            return f"{electrode}, behind a dead layer of {quantity_text(gap, 'length', scales, 5)}"
        return f"{electrode}, with no dead layer"

    top = "an electrode"
    if film.tip:
        top = f"a tip of radius {quantity_text(film.tip.radius, 'length', scales, 5)} ({film.tip.profile})"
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
