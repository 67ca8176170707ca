"""Rare errors: crowds, the ranking of their groups, and weighted error rates."""

import numpy as np
import pytest

import codesign
from codesign.assembly.link import Link
from codesign.channels.cell import users
from codesign.channels.cell.scenarios import SCENARIOS
from codesign.channels.drops.bank import Drops
from codesign.channels.drops.ranking import levels_db
from codesign.channels.drops.scheduler import correlations
from codesign.simulation.drop_tally import DropTally
from codesign.simulation.statistics import Origins
from tests.designs import small

CELL = {"channel.model": "uma", "channel.drops": 1024, "frame.vectors": 32}


@pytest.mark.parametrize("channels", [32, 4])
def test_a_users_level_is_its_mean_sinr_after_exact_mmse(channels):
    rng = np.random.default_rng(0)
    responses = rng.normal(size=(12, 16, 5, 2)).astype(np.float32).view(np.complex64)[..., 0] / np.float32(2**0.5)
    groups = np.array([rng.permutation(6)[:4] + 6 * drop for drop in (0, 0, 0, 1, 1)])
    drops = Drops(lambda _: responses, groups, np.array([0, 0, 0, 1, 1]), 16)
    cases, offsets = np.array([0, 1, 1, 2, 3, 4]), rng.random(6)
    found = levels_db(drops, cases, 3, channels, offsets)
    for case, band, own in zip(cases, drops.subcarriers_of(channels, offsets).T, found, strict=True):
        h = responses[groups[case, :3]][:, band].transpose(1, 2, 0).astype(complex)
        errors = np.diagonal(np.linalg.inv(h.conj().swapaxes(1, 2) @ h / 5 * 30 + np.eye(3)), axis1=1, axis2=2).real
        assert own == pytest.approx(10 * np.log10((1 / errors - 1) / 30).mean(axis=0), abs=0.01)


def test_the_users_of_a_crowd_are_correlated_as_the_standard_says():
    """TR 38.901, equation 7.4-5: exp(-distance / correlation distance), among users in the same state."""
    rng = np.random.default_rng(0)
    places, state = 60 * rng.random((1, 40, 2)) @ [1, 1j], rng.integers(3, size=(1, 40))
    found = users._variates(SCENARIOS["uma"], np.random.default_rng(1), places, state)[0]
    normal = np.random.default_rng(1).standard_normal((found.shape[1], 40))
    for number, propagation in enumerate(SCENARIOS["uma"].states):
        own = state[0] == number
        apart_m = np.abs(places[0, own, None] - places[0, own])
        fields = [
            np.linalg.cholesky(np.exp(-apart_m / distance_m)) @ each[own]
            for distance_m, each in zip(propagation.distances_m, normal, strict=True)
        ]
        assert found[own] == pytest.approx((users._mixing(propagation) @ fields).T, abs=1e-6)


@pytest.mark.parametrize("limit", [None, 0.5])
def test_the_groups_of_crowds_are_like_ordinary_drops(limit):
    bank = Link.of(small(CELL | ({"channel.max_correlation": limit} if limit else {}))).bank
    ordinary, crowds = bank.drops(0), bank.crowded().drops(0)
    assert (crowds.count, crowds.are_crowds) == (32, True)
    assert len(crowds.groups) > 50 * len(ordinary.groups)
    assert (np.diff(np.sort(crowds.groups, axis=1)) > 0).all()
    assert (crowds.groups // 96 == crowds.drop_of[:, None]).all()
    closest = [
        np.triu(correlations(drops.responses(groups)[groups]), 1).max(axis=(1, 2))
        for drops, groups in ((ordinary, ordinary.groups), (crowds, crowds.groups[::40]))
    ]
    assert np.quantile(closest[1], [0.1, 0.5, 0.9]) == pytest.approx(
        np.quantile(closest[0], [0.1, 0.5, 0.9]), abs=0.025
    )
    assert closest[1].max() <= (limit or 1) + 1e-6


@pytest.mark.parametrize(
    ("detector", "snr_db"), [({"algorithm": "mmse"}, 7.5), ({"algorithm": "sor", "iterations": 11}, 30.0)]
)
def test_a_low_target_gives_the_rate_of_plain_sampling_from_far_fewer_frames(detector, snr_db):
    def point(bler, drops, frames):
        design = small(CELL | {"detector": detector, "target.bler": bler, "channel.drops": drops})
        return codesign.ber(design, snr_db, bits=frames * design.frame_bits, floating=True).points[0]

    quick, plain = point(1e-3, 1024, 4096), point(0.01, 16_384, 16_384)
    assert (quick.weighted, plain.weighted) == (True, False)
    assert 2e-4 < plain.bler < 5e-3
    assert quick.bler_low < plain.bler_high
    assert plain.bler_low < quick.bler_high
    assert quick.bler_high / quick.bler_low < plain.bler_high / plain.bler_low
    assert quick.block_errors > 5 * quick.bler * 4096 * 3  # the count is not weighted


def test_a_few_errors_in_light_frames_do_not_rule_out_one_in_a_heavy_frame():
    weights = np.tile([0.01, 1.99], 500)

    def high(wrong_frames):
        errors, tally = np.zeros((1, 1000), int), DropTally(1, 50, placements=10**6)
        errors[0, : 2 * wrong_frames : 2] = 1
        tally.add(errors, Origins(np.arange(1000) // 2 % 50, weights))
        return tally.interval(0, 1)[1]

    assert high(0) == pytest.approx(-np.log(0.025) * 1.99)
    assert high(3) > 0.95 * high(0)
    assert high(100) == pytest.approx(1.216, abs=0.01)  # Poisson's upper limit for 100 events is 121.6
