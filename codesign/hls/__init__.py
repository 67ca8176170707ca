"""Emission of HLS C++, its vectors and verification, and Vitis's tools and files."""
