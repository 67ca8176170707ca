"""The matched filter H^H y, scaled like W. The exact sums come from `simd.correlate`."""

from codesign.simd.ops import Array
from codesign.simd.requantise import Rule, Stored, requantise_array


def matched(sums: Array, how: Rule) -> Stored:
    """(tiles, K, 2, LANES)."""
    return requantise_array(sums, how)
