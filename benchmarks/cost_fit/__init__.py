"""Fit the operator costs to Yosys; see docs/cost-fit.md."""
