import numpy as np
import pytest
from scipy import optimize

from codesign.optimiser import gallager
from codesign.optimiser.gallager import BINS, HALF_BINS
from codesign.optimiser.posteriors import CERTAIN
from codesign.simd.ops import LANES


def counted(llr, ones, kind_of_user):
    counts, histogram = np.zeros((2, BINS), np.int64), np.zeros((gallager.COLUMNS, 2 * BINS), np.int64)
    offsets = np.repeat(HALF_BINS + BINS * np.array(kind_of_user, np.int32)[:, None], LANES, axis=1)
    for half in np.split(np.arange(len(llr)), 2):
        gallager.count(
            llr[half].ravel(), ones[half].ravel(), 1.0, offsets, np.empty(LANES, np.int32), histogram, counts
        )
    return counts


def test_each_llr_is_counted_towards_the_truth_by_its_chance():
    random, kinds = np.random.default_rng(0), [0, 1, 1]
    llr = random.integers(-600, 600, (40, 3, LANES)).astype(np.int32)
    ones = random.integers(0, CERTAIN + 1, llr.shape).astype(np.uint16)
    expected = np.zeros((2, BINS), np.int64)
    for place in np.ndindex(llr.shape):
        value, chance = min(max(int(llr[place]), -HALF_BINS), HALF_BINS), int(ones[place])
        expected[kinds[place[1]], HALF_BINS + value] += CERTAIN - chance
        expected[kinds[place[1]], HALF_BINS - value] += chance
    assert np.array_equal(counted(llr, ones, kinds), expected)


@pytest.mark.parametrize(("mean", "deviation"), [(1.5, 1), (8, 5), (100, 80), (200, 60)])
def test_the_table_finds_the_minimum_over_s(mean, deviation):
    values, rho = np.arange(-HALF_BINS, HALF_BINS + 1), 0.42
    counts = np.rint(1e9 * np.exp(-(((values - mean) / deviation) ** 2) / 2)).astype(np.int64)
    seen = counts > 0

    def function(s):
        return np.average(np.exp(rho * np.logaddexp(0, -s * values[seen])), weights=counts[seen])

    least = optimize.minimize_scalar(function, bounds=(0, 10 * mean / deviation**2), options={"xatol": 1e-9}).fun
    assert gallager.of_counts(counts, rho) == pytest.approx(np.log(np.log(least)), abs=3e-4)
