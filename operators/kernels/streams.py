"""Explicit random streams. A stream is one uint64 of SplitMix64 state, advanced in place."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine


def new_stream(seed: int, *path: int) -> Array:
    """The stream at `path` (say, an island's number) under `seed`."""
    return np.random.SeedSequence(seed, spawn_key=path).generate_state(1, np.uint64)


def generator(stream: Array) -> np.random.Generator:
    """A NumPy generator seeded by the stream's next draw, for code that is not compiled."""
    return np.random.default_rng(int(uniforms(stream, 1)[0] * 2**53))


@inlined
def scramble(value: np.uint64) -> np.uint64:
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def _draw(stream: Array) -> np.uint64:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    return scramble(stream[0])


@inlined
def uniform(stream: Array) -> float:
    """A number in [0, 1)."""
    return float(np.int64(_draw(stream) >> np.uint64(11))) / 9007199254740992.0


@inlined
def below(stream: Array, bound: int) -> int:
    """An integer in [0, bound), for a bound under 2**32."""
    return int(np.int64(((_draw(stream) >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32)))


@routine
def shuffle_front(items: Array, size: int, count: int, stream: Array) -> None:
    """Move a random sample of `count` of the first `size` items to the front."""
    for position in range(count):
        other = position + below(stream, size - position)
        items[position], items[other] = items[other], items[position]


@kernel
def uniforms(stream: Array, count: int) -> Array:
    values = np.empty(count)
    for index in range(count):
        values[index] = uniform(stream)
    return values


def integers(stream: Array, count: int, bound: int) -> Array:
    return (uniforms(stream, count) * bound).astype(np.int64)


def sample(stream: Array, size: int, count: int) -> Array:
    """`count` distinct indices below `size`, in random order."""
    return np.argsort(uniforms(stream, size), kind="stable")[:count]
