"""Measurements for the docs. None of them is a test, and none runs in CI."""
