"""Geometry that several plugins share: places in a box that wraps round, and Voronoi cells."""
