"""A random order of many items, in which the place of any one can be found without those of the others."""

import numpy as np

from ferrokin.interfaces import uniform_numbers

_ROUNDS = 8


def shuffled(items: np.ndarray, count: int, seed: int) -> np.ndarray:
    """The place of each of these items, when the items 0 to `count` − 1 are put in an order that the seed chooses.

    A Feistel network permutes the numbers below the next power of four: each round adds a random function of one half
    of a number's bits to the other half, which can always be undone. A result of `count` or more is put through the
    network again, until it falls below. So no two items get the same place.
    """
    bits = max(1, ((count - 1).bit_length() + 1) // 2)
    side = 1 << bits
    places = np.array(items, np.int64).ravel()
    pending = np.arange(len(places))
    while pending.size:
        high, low = np.divmod(places[pending], side)
        for turn in range(_ROUNDS):
            shift = (side * uniform_numbers(seed, turn * side + low)).astype(np.int64)
            high, low = low, (high + shift) % side
        places[pending] = high * side + low
        pending = pending[places[pending] >= count]
    return places.reshape(np.shape(items))
