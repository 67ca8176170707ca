"""Floating-point receivers."""
