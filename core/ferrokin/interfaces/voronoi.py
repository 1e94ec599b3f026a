"""Voronoi cells and repeatable random numbers. This file only forwards names."""

from ferrokin_geometry.voronoi import uniform_numbers, voronoi_centres, voronoi_distances, voronoi_labels

__all__ = ["uniform_numbers", "voronoi_centres", "voronoi_distances", "voronoi_labels"]
