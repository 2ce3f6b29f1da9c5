"""Random numbers for kernels, from an explicit state."""

import numpy as np

from optkit.kernels.compiler import inlined, wrapping


def random_state(rng: np.random.Generator) -> np.ndarray:
    """A kernel's own random stream, seeded from `rng`."""
    return rng.integers(2**64, size=1, dtype=np.uint64)


@wrapping
def random_bits(state: np.ndarray) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood, "Fast splittable pseudorandom number generators")."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def random_float(state: np.ndarray) -> float:
    """Uniform in [0, 1)."""
    return float(np.int64(random_bits(state) >> np.uint64(11))) * 2.0**-53


@inlined
def random_below(state: np.ndarray, count: int) -> int:
    """Uniform in 0 .. count - 1, for a count below 2**32."""
    high_bits = random_bits(state) >> np.uint64(32)
    return int(np.int64((high_bits * np.uint64(count)) >> np.uint64(32)))
