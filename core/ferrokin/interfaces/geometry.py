"""Places in a box that wraps round, and signed distances. This file only forwards names."""

from ferrokin_geometry.places import ellipsoid_distance, flat_cells, folded, stripe_distance, wrap

__all__ = ["ellipsoid_distance", "flat_cells", "folded", "stripe_distance", "wrap"]
