"""Each woman's own random numbers.

Importing this loads numba, so import a module of kernels inside the function that needs it.

A random number is a pure function of the seed, the woman, a purpose and a counter. Nothing is
carried from one draw to the next, so a woman's life does not depend on who is simulated beside
her, and a draw that one strategy skips does not shift the draws that follow::

    BIRTH = 1                                   # one constant for each purpose

    @compiled
    def births(key, first, stop, step, chances):
        tally = np.zeros(len(chances), np.int64)
        for woman in range(first, stop, step):
            hers = stream(key, woman, BIRTH)    # key is runner.seed_key(seed)
            for year in range(len(chances)):
                tally[year] += uniform(hers, year) < chances[year]
        return tally

Let the counter say what the draw is for (the year, the birth order) and two strategies stay
paired. For a second counter, branch: ``uniform(stream(hers, child, 0), year)``.

The generator is SplitMix64 (Steele, Lea and Flood, *Fast Splittable Pseudorandom Number
Generators*, OOPSLA 2014), which can jump straight to any position of a stream.
"""

import math
from collections.abc import Callable

import numpy as np

from markovbirths._base.compiling import Function, compiled, inlined

_STEP = np.uint64(0x9E3779B97F4A7C15)


def _typed(signature: str) -> Callable[[Function], Function]:
    """Compile once, where numba would otherwise compile for each constant passed in."""
    return lambda function: compiled(function, signature)


@inlined
def _bits(key: np.uint64, counter: int) -> np.uint64:
    bits = np.uint64(key) + np.uint64(counter + 1) * _STEP
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@_typed("uint64(uint64, int64, int64)")
def stream(key: np.uint64, woman: int, purpose: int) -> np.uint64:
    """The key of one woman's stream for one purpose."""
    return _bits(_bits(key, woman), purpose)


@_typed("float64(uint64, int64)")
def uniform(key: np.uint64, counter: int) -> float:
    """Draw number `counter` of a stream: uniform between 0 and 1, and never either."""
    return (float(np.int64(_bits(key, counter) >> np.uint64(12))) + 0.5) * 2.0**-52


@_typed("float64(uint64, int64)")
def exponential(key: np.uint64, counter: int) -> float:
    """Draw number `counter` of a stream: exponential with mean 1."""
    return -math.log(uniform(key, counter))
