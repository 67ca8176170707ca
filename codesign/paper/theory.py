"""The paper's equations as they are written: the real-valued model, equation 21, and the iteration matrix."""

import numpy as np

from codesign.link import random
from codesign.simd.ops import Array


def real_system(h: Array, y: Array, noise: float) -> tuple[Array, Array]:
    """W and H^H y of equations 3 to 5, from complex H (N, K) and y (N,)."""
    real = np.block([[h.real, -h.imag], [h.imag, h.real]])
    return real.T @ real + noise * np.eye(real.shape[1]), real.T @ np.concatenate([y.real, y.imag])


def equation_21(w: Array, matched: Array, omega: float, iterations: int) -> tuple[Array, int]:
    """The estimate from a zero start, and the multiplications that were made, counted one by one.

    As in the paper, forming omega / W_mm counts as one multiplication each time.
    """
    count = 0

    def times(a: float, b: float) -> float:
        nonlocal count
        count += 1
        return a * b

    s = np.zeros(len(matched))
    for _ in range(iterations):
        for m in range(len(s)):
            rest = matched[m] - sum(times(w[m, k], s[k]) for k in range(len(s)) if k != m)
            s[m] = times(1 - omega, s[m]) + times(times(omega, 1 / w[m, m]), rest)
    return s, count


def spectral_radius(w: Array, omega: float) -> float:
    """Of the iteration matrix C of equation 12."""
    diagonal, lower = np.diag(np.diag(w)), np.tril(w, -1)
    iteration = np.linalg.solve(diagonal + omega * lower, (1 - omega) * diagonal - omega * lower.T)
    return float(np.abs(np.linalg.eigvals(iteration)).max())


def sample_matrices(size: tuple[int, int], noise: float, seed: int, groups: int) -> list[Array]:
    """W for 16 Rayleigh channels in each group."""
    parts = random.normal(seed, random.Purpose.CHANNEL, 0, range(groups), size).astype(float)
    channels = np.moveaxis(parts[..., 0, :] + 1j * parts[..., 1, :], -1, 1).reshape(-1, *size)
    return [real_system(h, h[:, 0], noise)[0] for h in channels]
