"""Inverting Hermitian matrices in floating point, one in each lane."""

from codesign.simd.correlate import triangle_index
from codesign.simd.jit import kernel
from codesign.simd.ops import Array, full, load, select, sqrt, store


@kernel
def invert_factor(gram: Array, noise: float, inverse: Array, weight: Array) -> None:
    """With W = L L^H, the lower triangle of L^-1, a row at a time: row i of L is (L^-1 w_i)^H over the rows above.

    W is `gram`, laid out as by `gram_triangle`, plus `noise` on its diagonal. `inverse` is (tiles, K, K, 2, LANES), and
    `weight` (tiles, K, LANES) gets the reciprocals of the diagonal of W^-1.
    """
    users = inverse.shape[1]
    for tile in range(gram.shape[0]):
        zero = full(gram, 0)
        for i in range(users):
            pivot = load(gram, (tile, triangle_index(i, i))) + noise
            for k in range(i):
                store(inverse, (tile, i, k, 0), zero)
                store(inverse, (tile, i, k, 1), zero)
            for j in range(i):
                re = im = zero  # conj(L_ij)
                for k in range(j + 1):
                    a_re, a_im = load(inverse, (tile, j, k, 0)), load(inverse, (tile, j, k, 1))
                    w_re, w_im = (
                        load(gram, (tile, triangle_index(k, i), 0)),
                        load(gram, (tile, triangle_index(k, i), 1)),
                    )
                    re, im = re + (a_re * w_re - a_im * w_im), im + (a_re * w_im + a_im * w_re)
                pivot = pivot - (re * re + im * im)
                for k in range(j + 1):
                    a_re, a_im = load(inverse, (tile, j, k, 0)), load(inverse, (tile, j, k, 1))
                    store(inverse, (tile, i, k, 0), load(inverse, (tile, i, k, 0)) - (re * a_re + im * a_im))
                    store(inverse, (tile, i, k, 1), load(inverse, (tile, i, k, 1)) - (re * a_im - im * a_re))
            scale = 1 / sqrt(select(pivot < noise, noise, pivot))  # no exact pivot is below sigma^2
            store(inverse, (tile, i, i, 0), zero + 1)
            store(inverse, (tile, i, i, 1), zero)
            store(weight, (tile, i), zero)
            for k in range(i + 1):
                re, im = load(inverse, (tile, i, k, 0)) * scale, load(inverse, (tile, i, k, 1)) * scale
                store(inverse, (tile, i, k, 0), re)
                store(inverse, (tile, i, k, 1), im)
                store(weight, (tile, k), load(weight, (tile, k)) + (re * re + im * im))
        for k in range(users):
            store(weight, (tile, k), 1 / load(weight, (tile, k)))
