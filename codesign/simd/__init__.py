"""Explicit vector arithmetic for numba kernels."""
