"""Each woman's own random numbers. Importing this loads numba.

A random number is a pure function of a *key* and a counter, and every key branches into further
keys: the seed's into one for each woman, and hers into one for each purpose::

    her = branch(key, woman)                    # key is runner.seed_key(seed)
    birth_draws = branch(her, BIRTH)            # one constant for each purpose
    gives_birth = uniform(birth_draws, year) < chance

Nothing is carried from one draw to the next, so a woman's life does not depend on who is simulated
beside her, and a draw that one strategy skips does not shift the draws that follow. Let the counter
say what the draw is for (the year, the birth order), and two strategies stay paired.

The generator is SplitMix64 (Steele, Lea and Flood, *Fast Splittable Pseudorandom Number
Generators*, OOPSLA 2014), which can jump straight to any position of its sequence.
"""

import math

import numpy as np

from markovbirths._base.compiling import inlined

Key = np.uint64


@inlined
def branch(key: Key, counter: int) -> Key:
    """The 64 random bits at place `counter` after `key`, which serve as a key in turn."""
    bits = np.uint64(key) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(key: Key, counter: int) -> float:
    """Draw number `counter` of a key: uniform between 0 and 1, and never either."""
    return (float(np.int64(branch(key, counter) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def exponential(key: Key, counter: int) -> float:
    """Draw number `counter` of a key: exponential with mean 1."""
    return -math.log(uniform(key, counter))
