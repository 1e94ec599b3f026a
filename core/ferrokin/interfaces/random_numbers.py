"""Random numbers that are the same however the grid is shared out among processes."""

import numpy as np


def uniform_numbers(seed: int, index: np.ndarray) -> np.ndarray:
    """A number between 0 and 1 for each whole number, which depends on that number and the seed alone."""
    # The SplitMix64 generator of Steele, Lea and Flood can jump to any place in its stream.
    bits = np.random.SeedSequence(seed).generate_state(1, np.uint64) + index.astype(np.uint64) * 0x9E3779B97F4A7C15
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB
    bits ^= bits >> 31
    return ((bits >> 12) + 0.5) * 2.0**-52
