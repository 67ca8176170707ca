"""Where the users of a drop stand, and how widely their paths spread: steps 1 to 4 of TR 38.901, section 7.5."""

import math
from typing import NamedTuple

import numpy as np

from codesign.channels.cell.scenarios import INDOOR_SHARE, SPREADS, USER_HEIGHT_M, Propagation, Scenario
from codesign.simd.jit import kernel
from codesign.simd.ops import LANES, Array, empty, fma, full, load, reduce_sum

IN_SIGHT, HIDDEN, INDOORS = range(3)  # the places in `Scenario.states`
_ALWAYS_IN_SIGHT_M = 18.0
_DEEPEST_INDOORS_M = 25.0  # section 7.4.3.1
_WIDEST_DEGREES = {"ASD": 104, "ASA": 104, "ZSD": 52, "ZSA": 52}


class Users(NamedTuple):
    """Each array has a row for each user, drop after drop. Angles are in degrees; azimuth 0 is the panel's front."""

    state: Array
    azimuth: Array  # of the user, seen from the mast
    zenith: Array
    zod_offset: Array  # of the scattered paths from that direction
    mean_log_zsd: Array
    spreads: dict[str, Array]  # by the names of `SPREADS`: K in dB, DS in seconds
    antenna_axis: Array  # (users, 3): the unit vector along which the user's antenna is polarised


def _places(scenario: Scenario, random: np.random.Generator, shape: tuple[int, int]) -> Array:
    """x + jy in metres, uniform over a third of the site's hexagon, without the ground close to the mast."""
    side_m = scenario.site_distance_m / np.sqrt(3)
    places = np.zeros(shape, complex)
    while (near := np.abs(places) < scenario.least_distance_m).any():
        # The sector is the rhombus that two sides at 60 degrees from its middle span.
        places[near] = side_m * random.random((near.sum(), 2)) @ np.exp([1j * np.pi / 3, -1j * np.pi / 3])
    return places


def _mixing(propagation: Propagation) -> Array:
    """The factor that gives independent variates the correlations of one user's parameters."""
    matrix = np.eye(len(SPREADS))
    for pair, value in propagation.correlations.items():
        first, second = map(SPREADS.index, pair.split())
        matrix[first, second] = matrix[second, first] = value
    return np.linalg.cholesky(matrix)


@kernel
def _correlate(apart_m: Array, distances_m: Array, normal: Array, factor: Array, fields: Array) -> None:
    """Give one drop's `normal` (parameters, users) the correlation exp(-apart / distance), by its Cholesky factor.

    LAPACK would start threads of its own for a crowd, which then spin for longer than this takes.
    """
    for parameter in range(len(normal)):
        factor[:] = 0
        for user in range(len(apart_m)):
            field = 0.0
            for other in range(user + 1):
                if apart_m[user, other] == math.inf:
                    continue
                shared = full(factor, 0)
                for first in range(0, other, LANES):
                    shared = fma(load(factor, (user, first)), load(factor, (other, first)), shared)
                rest = math.exp(-apart_m[user, other] / distances_m[parameter, user]) - reduce_sum(shared)
                factor[user, other] = rest / factor[other, other] if other < user else math.sqrt(rest + 1e-9)
                field += factor[user, other] * normal[parameter, other]
            fields[user, parameter] = field


def _variates(scenario: Scenario, random: np.random.Generator, places: Array, state: Array) -> Array:
    """Standard normal (drops, users, parameters), alike for users who stand close together in the same state."""
    distances_m = np.array([each.distances_m for each in scenario.states], float)[state].transpose(0, 2, 1).copy()
    apart_m = np.where(state[:, :, None] == state[:, None], np.abs(places[:, :, None] - places[:, None]), np.inf)
    normal, users = random.standard_normal(distances_m.shape), state.shape[1]
    factor, fields = empty((users, -(-users // LANES) * LANES), float), np.empty((*state.shape, len(SPREADS)))
    for drop in range(len(state)):
        _correlate(apart_m[drop], distances_m[drop], normal[drop], factor, fields[drop])
    return np.asarray(np.einsum("dupq,duq->dup", np.array([_mixing(each) for each in scenario.states])[state], fields))


def _antenna_axes(random: np.random.Generator, count: int) -> Array:
    """An upright antenna, turned by a bearing, a tilt and a slant of up to 90 degrees each; equation 7.1-4."""
    angles = random.uniform(-np.pi / 2, np.pi / 2, (3, count))
    (cos_a, cos_b, cos_c), (sin_a, sin_b, sin_c) = np.cos(angles), np.sin(angles)
    return np.stack([cos_a * sin_b * cos_c + sin_a * sin_c, sin_a * sin_b * cos_c - cos_a * sin_c, cos_b * cos_c], 1)


def place_users(scenario: Scenario, random: np.random.Generator, drops: int, users: int) -> Users:
    shape = drops, users
    places = _places(scenario, random, shape)
    distance_m, indoors = np.abs(places), random.random(shape) < INDOOR_SHARE
    outdoors_m = distance_m - indoors * _DEEPEST_INDOORS_M * random.random((2, *shape)).min(axis=0)
    near = _ALWAYS_IN_SIGHT_M / np.maximum(outdoors_m, _ALWAYS_IN_SIGHT_M)
    in_sight = random.random(shape) < near + (1 - near) * np.exp(-outdoors_m / scenario.sight_distance_m)
    state = np.where(indoors, INDOORS, np.where(in_sight, IN_SIGHT, HIDDEN))

    zsd_law, variates, spreads = scenario.zsd_law(distance_m, in_sight), _variates(scenario, random, places, state), {}
    for index, name in enumerate(SPREADS):
        laws = np.array([each.laws.get(name, (0, 0)) for each in scenario.states])[state]
        mean, deviation = zsd_law if name == "ZSD" else np.moveaxis(laws, -1, 0)
        value = (mean + deviation * variates[..., index]).ravel()
        spreads[name] = value if name == "K" else np.minimum(10**value, _WIDEST_DEGREES.get(name, np.inf))
    return Users(
        state.ravel(),
        np.angle(places, deg=True).ravel(),
        90 + np.degrees(np.arctan2(scenario.mast_m - USER_HEIGHT_M, distance_m)).ravel(),
        np.where(in_sight, 0, scenario.hidden_zod_offset(distance_m)).ravel(),
        zsd_law[0].ravel(),
        spreads,
        _antenna_axes(random, drops * users),
    )
