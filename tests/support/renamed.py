"""An energy model whose one property has another name."""

import dataclasses

import numpy as np

import ferrokin


@dataclasses.dataclass
class Renamed:
    name: str
    factor: float

    def medium(self, grid):
        medium = ferrokin.create("model", "piezoelectric", coupling="uniform").medium(grid)
        return dataclasses.replace(medium, properties={self.name: self.factor * medium.properties["polarization"]})


def renamed_walls(name, factor=1.0):
    """Two flat 180° walls in a box 24 long, under the force 1."""
    return ferrokin.Simulation(
        ferrokin.Grid((96, 2), 0.25),
        material=Renamed(name, factor),
        potential=ferrokin.create("potential", "multi-obstacle", z=0.7),
        kinetics="linear",
        initial="flat-wall",
        load={"field": np.array([0, 0.5])},
    )
