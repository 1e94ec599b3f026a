"""A GIF of a stored run. This file only forwards names."""

from ferrokin_lab.pictures.movie import write_movie

__all__ = ["write_movie"]
