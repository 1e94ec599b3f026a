"""One pass of the sweep that `ferrokin_numpy.haze` defines, on φ that is stored by cell."""

from numpy import ndarray

from ferrokin.interfaces import HAZE
from ferrokin_cpu.compiler import inline, kernel


@inline
def _room(here: ndarray, yields: ndarray, variant: int) -> float:
    """The sum of φ over the variants into which this one may be swept."""
    room = 0.0
    for other in range(len(here)):
        if here[other] >= HAZE and yields[variant, other]:
            room += here[other]
    return room


@inline
def _is_highest(phi: ndarray, cell: int, neighbours: ndarray, variant: int) -> bool:
    highest = 0.0
    for neighbour in neighbours:
        highest = max(highest, phi[neighbour, variant])
    return phi[cell, variant] >= highest


@inline
def _fill_if_alone(values: ndarray) -> None:
    count = last = 0
    for variant in range(len(values)):
        if values[variant] > 0:
            count, last = count + 1, variant
    if count == 1:
        values[last] = 1.0


@kernel
def sweep_peaks(phi: ndarray, cells: ndarray, beside: ndarray, yields: ndarray, swept: ndarray) -> bool:
    """Write φ of these cells into `swept`, with each peak of haze handed over. Returns whether there was one.

    `beside` is (cells, face neighbours).
    """
    found = False
    for index in range(len(cells)):
        here, after = phi[cells[index]], swept[index]
        for variant in range(len(here)):
            after[variant] = here[variant]
        for variant in range(len(here)):
            if not (0 < here[variant] < HAZE and _is_highest(phi, cells[index], beside[index], variant)):
                continue
            room = _room(here, yields, variant)
            if room == 0:
                continue
            found = True
            after[variant] = 0.0
            for other in range(len(here)):
                if here[other] >= HAZE and yields[variant, other]:
                    after[other] += here[other] * (here[variant] / room)
        _fill_if_alone(after)
    return found
