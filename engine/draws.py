"""Keyed random draws: a number depends on the seed, the question, the year and the row's key, and on nothing else.

So the order of asking cannot matter, and two scenarios differ only through the lever that was moved.
"""

import hashlib
from functools import lru_cache

import numpy as np

from . import Array
from .compiler import kernel

DRAWS = 2**31  # How many there are.
LOTS, LOTS_PER_WORD, LOT_MASK = 128, 4, 0x7F7F7F7F  # A lot is the first seven bits of the draw for an event.


@lru_cache(maxsize=256)
def stream_of(seed: int, name: str, year: int) -> int:
    """Adding 1, 2, … to a stream gives further independent ones."""
    return int.from_bytes(hashlib.blake2b(f"{seed} {name} {year}".encode(), digest_size=8).digest()) >> 2


@kernel
def _mixed(stream: int, key: int) -> np.uint32:
    """In 32 bits, which vector instructions are quickest at."""
    mixed = np.multiply(np.uint64(stream), np.uint64(0x9E3779B97F4A7C15))
    mixed = np.multiply(mixed ^ (mixed >> np.uint64(31)), np.uint64(0xBF58476D1CE4E5B9))
    # The multipliers and shifts are those of Wellons's triple32. Numba widens operators to 64 bits, but not ufuncs.
    z = np.add(np.uint32(key), np.uint32(mixed >> np.uint64(32)))
    z = np.multiply(np.bitwise_xor(z, np.right_shift(z, np.uint32(17))), np.uint32(0xED5AD4BB))
    z = np.bitwise_xor(z, np.uint32(mixed))
    z = np.multiply(np.bitwise_xor(z, np.right_shift(z, np.uint32(11))), np.uint32(0xAC4C1B51))
    z = np.multiply(np.bitwise_xor(z, np.right_shift(z, np.uint32(15))), np.uint32(0x31848BAB))
    return np.bitwise_xor(z, np.right_shift(z, np.uint32(14)))  # type: ignore[no-any-return]


@kernel
def bits(stream: int, key: int) -> int:
    """From 0 up to, but not, DRAWS."""
    return int(_mixed(stream, key)) >> 1


@kernel
def lots_of(stream: int, word: int, key: int) -> np.uint32:
    return np.bitwise_and(_mixed(stream + word, key), np.uint32(LOT_MASK))  # type: ignore[no-any-return]


@kernel
def event_bits(stream: int, number: int, key: int) -> int:
    """As `bits`, for the question of this number. All of a year's questions share one stream."""
    lot = np.int64(lots_of(stream, number // LOTS_PER_WORD, key)) >> 8 * (number % LOTS_PER_WORD) & LOTS - 1
    return int(lot << 24 | bits(stream + LOTS + number, key) >> 7)


@kernel
def uniform(stream: int, key: int) -> float:
    """From 0 up to, but not, 1."""
    return bits(stream, key) * (1 / DRAWS)


def new_keys(stream: int, keys: Array) -> Array:
    """Their top bit is set, which no key of the start has."""
    return np.asarray((1 + uniforms(stream, keys)) * DRAWS, np.uint32)


def uniforms(stream: int, keys: Array) -> Array:
    draws = np.empty(len(keys))
    _uniforms(stream, keys.astype(np.uint32, copy=False), draws)
    return draws


@kernel
def _uniforms(stream: int, keys: Array, draws: Array) -> None:
    for index in range(len(keys)):
        draws[index] = uniform(stream, keys[index])


def thresholds(probabilities: Array) -> Array:
    """As whole numbers of draws, whose sums do not depend on the order of adding."""
    limits = np.empty(probabilities.shape, np.uint32)
    _thresholds(np.ascontiguousarray(probabilities, float).ravel(), limits.ravel())
    return limits


@kernel
def _thresholds(probabilities: Array, limits: Array) -> None:
    for at in range(len(limits)):
        limits[at] = np.ceil(min(probabilities[at], 1.0) * DRAWS)


def pair_uniforms(stream: int, keys: Array, other_keys: Array) -> Array:
    """One draw for each pair of keys."""
    draws = np.empty(len(keys))
    _pair_uniforms(stream, keys, other_keys, draws)
    return draws


@kernel
def _pair_uniforms(stream: int, keys: Array, other_keys: Array, draws: Array) -> None:
    for index in range(len(keys)):
        draws[index] = uniform(stream + bits(stream, other_keys[index]), keys[index])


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


@kernel
def climb(ladder: Array, draw: float) -> int:
    """As `pick`, from the running sums of the weights, by halving."""
    height, first, size = draw * ladder[len(ladder) - 1], 0, len(ladder)
    while size > 1:
        first += size // 2 * (ladder[first + size // 2 - 1] <= height)
        size -= size // 2
    return first
