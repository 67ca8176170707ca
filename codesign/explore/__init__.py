"""Monte Carlo simulation, its statistics and store, sweeps and the optimiser."""
