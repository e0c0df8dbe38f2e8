"""Keyed random draws: a number depends on the seed, the question, the year and the person, and on nothing else.

So the order of asking cannot matter, and two scenarios differ only through the lever that was moved.
"""

import hashlib

import numpy as np

from ..compiled import Array, kernel


def stream_of(seed: int, name: str, year: int) -> int:
    """Adding 1, 2, … to a stream gives further independent ones."""
    return int.from_bytes(hashlib.blake2b(f"{seed} {name} {year}".encode(), digest_size=8).digest()) >> 2


@kernel
def bits(stream: int, key: int) -> int:
    """32 bits of Steele, Lea and Flood's SplitMix64, at the position `key` of the sequence `stream`."""
    z = np.uint64(stream) + np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(32))  # type: ignore[return-value]


@kernel
def uniform(stream: int, key: int) -> float:
    """From 0 up to, but not, 1."""
    return bits(stream, key) * 2.0**-32


def uniforms(stream: int, keys: Array) -> Array:
    draws = np.empty(len(keys))
    _uniforms(stream, keys.astype(np.uint32, copy=False), draws)
    return draws


@kernel
def _uniforms(stream: int, keys: Array, draws: Array) -> None:
    for index in range(len(keys)):
        draws[index] = uniform(stream, keys[index])


@kernel
def pick(weights: Array, draw: float) -> int:
    """An index, in proportion to the weights; -1 if all are 0."""
    total = 0.0
    for weight in weights:
        total += weight
    left, last = draw * total, -1
    for index in range(len(weights)):
        if weights[index] > 0:
            left, last = left - weights[index], index
            if left < 0:
                break
    return last
