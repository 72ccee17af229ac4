"""Random numbers addressed by what they describe: a room's cell, or a drop's user and antenna.

NumPy's generators give sequences, in which a number depends on how many came before it. Here each is a hash
of its address, so it is the same in any chunk and on any worker, and a scenario with more users or antennas
keeps the numbers of one with fewer.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cclib.checks import ComplexArray, FloatArray, IntArray

Keys = NDArray[np.uint64]

# What a number is for is the first part of its address.
_SHADOWING = 0
_DROPS = 1
_CELL = 2
_FADING = 3
_SAMPLING = 4
_PHASE = 5
_SNAPSHOT = 6
_POSITION = 7
_RULE = 8
_NOISE = 9
_ROUNDS = 10
_WALKS = 11
_SCHEDULER = 12
_STAYS = 13

_MOST_ANTENNAS = 2**10

# The constants of the SplitMix64 generator.
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_MULTIPLIERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_SHIFTS = np.uint64(30), np.uint64(27), np.uint64(31)


def _child(keys: Keys, index: ArrayLike) -> Keys:
    """Output `index` of the SplitMix64 generator that starts at `keys`."""
    if isinstance(index, int):  # as it mostly is, and Python is quicker than NumPy with one number
        state = keys + np.uint64((index + 1) * int(_INCREMENT) % 2**64)
    else:
        state = keys + (np.atleast_1d(index).astype(np.uint64) + np.uint64(1)) * _INCREMENT
    state ^= state >> _SHIFTS[0]
    state *= _MULTIPLIERS[0]
    state ^= state >> _SHIFTS[1]
    state *= _MULTIPLIERS[1]
    state ^= state >> _SHIFTS[2]
    return state


def _uniform(keys: Keys) -> FloatArray:
    """Uniform on the open interval (0, 1)."""
    return ((keys >> np.uint64(12)) + 0.5) * 2.0**-52


def _complex_normal(keys: Keys) -> ComplexArray:
    power = -np.log(_uniform(_child(keys, 0)))
    return np.sqrt(power) * np.exp(2j * np.pi * _uniform(_child(keys, 1)))


def root_key(seed: int, training: bool = False) -> Keys:
    """The key that all draws of a study descend from. Training shares none with reported drops."""
    return _child(_child(np.zeros(1, np.uint64), seed), int(training))


def shadowing(root: Keys, room: int, cells: int) -> FloatArray:
    """(S,) standard normal numbers, one for each cell of a room."""
    keys = _child(_child(_child(root, _SHADOWING), room), np.arange(cells))
    return np.sqrt(2) * _complex_normal(keys).real


def white_noise(root: Keys, room: int, transmitter: int, count: int) -> FloatArray:
    """Standard normal numbers, which are filtered into a transmitter's shadowing."""
    keys = _child(_child(_child(_child(root, _NOISE), room), transmitter), np.arange(-(-count // 2)))
    return np.sqrt(2) * _complex_normal(keys).view(float)[:count]


def drop_keys(root: Keys, rooms: IntArray, drops: IntArray) -> Keys:
    """(D,) keys, one for each pair of a room and a drop."""
    return _child(_child(_child(root, _DROPS), rooms), drops)


def walk_keys(root: Keys, rooms: IntArray) -> Keys:
    """The keys of the walkers in each of these rooms."""
    return _child(_child(root, _ROUNDS), rooms)


def round_keys(keys: Keys, number: int) -> Keys:
    """The keys of one round, for those of `walk_keys`. They serve as a drop's keys do."""
    return _child(keys, number)


def stay_keys(keys: Keys, cells: IntArray) -> Keys:
    """For the keys of `walk_keys`, those of all that stays the same while a walker is in these cells."""
    return _child(_child(lasting_keys(keys), _STAYS), cells)


def lasting_keys(keys: Keys) -> Keys:
    """For the keys of `walk_keys`, those of the fading in a walk that has blocks."""
    return _child(keys, 2**62)  # no round has this number


def _per_user(keys: Keys, kind: int, users: IntArray) -> Keys:
    """A key for each pair of a drop's key and a user. The two are broadcast together, here and below."""
    return _child(_child(keys, kind), users)


def locations(keys: Keys, users: int, cells: int, probabilities: FloatArray | None = None) -> IntArray:
    """(D, K) cells, uniformly random unless `probabilities` gives the chance of each."""
    uniform = _uniform(_per_user(keys[:, None], _CELL, np.arange(users)))
    return (uniform * cells).astype(np.int64) if probabilities is None else pick(uniform, probabilities)


def pick(uniform: FloatArray, weights: FloatArray) -> IntArray:
    """For each uniform number an index, with a chance in proportion to its weight."""
    ends = np.cumsum(weights)
    return np.searchsorted(ends, uniform * ends[-1])


def fading(keys: Keys, users: IntArray, blocks: IntArray, shape: tuple[int, int]) -> ComplexArray:
    """(..., G, L) independent CN(0, 1) numbers, for each user in its block."""
    index = _pairs_of_ends(*shape) + _MOST_ANTENNAS**2 * blocks[..., None, None]
    return _complex_normal(_child(_per_user(keys, _FADING, users)[..., None, None], index))


def phases(keys: Keys, users: IntArray, shape: tuple[int, int]) -> FloatArray:
    """(..., G, T) angles between a user's antennas and the transmitters, uniform from 0 to 2 pi."""
    index = _pairs_of_ends(*shape)
    return 2 * np.pi * _uniform(_child(_per_user(keys, _PHASE, users)[..., None, None], index))


def _pairs_of_ends(receiving: int, sending: int) -> IntArray:
    """A number for each pair of a receiving and a sending end, whatever the numbers of ends."""
    return _MOST_ANTENNAS * np.arange(receiving)[:, None] + np.arange(sending)


def snapshots(keys: Keys, blocks: IntArray, count: int) -> IntArray:
    """Snapshots of a channel map. Block 0 has a random one, and later blocks take the others in turn."""
    first = (_uniform(_child(keys, _SNAPSHOT)) * count).astype(np.int64)
    # Neighbouring subcarriers fade alike. Steps of the golden section keep successive blocks far apart.
    stride = round(0.382 * count)
    while math.gcd(stride, count) != 1:
        stride += 1
    return (first + blocks % count * stride) % count


def position_draws(keys: Keys, users: IntArray) -> FloatArray:
    """(..., 2) uniform numbers: for a position within a cell, and for another cell if that one is full."""
    return _uniform(_child(_per_user(keys, _POSITION, users)[..., None], np.arange(2)))


def rule_generator(root: Keys, *address: int) -> np.random.Generator:
    """The generator that a user's rule gets, for a drop or for a room's round."""
    return np.random.default_rng([int(root[0]), _RULE, *address])


def scheduler_generator(root: Keys, room: int, number: int) -> np.random.Generator:
    """The generator that a scheduler gets for a room's round."""
    return np.random.default_rng([int(root[0]), _SCHEDULER, room, number])


def walk_generator(root: Keys, room: int, *user: int) -> np.random.Generator:
    """The generator from which one room's walks are drawn, or with a user's number that user's."""
    return np.random.default_rng(np.random.SeedSequence([int(root[0]), _WALKS, room], spawn_key=user))


def sampling_seeds(keys: Keys) -> IntArray:
    """(D,) seeds for the estimator that samples a drop's transmissions."""
    return (_child(keys, _SAMPLING) >> np.uint64(33)).astype(np.int64)
