"""The tables of a film's field problem, for a backend that runs films.

These names follow the numerical method, so unlike the rest of the public names they may change in any release.
"""

from ferrokin_film.elastic import IN_PLANE
from ferrokin_film.elements import per_mode
from ferrokin_film.problem import FilmProblem

__all__ = ["IN_PLANE", "FilmProblem", "per_mode"]
