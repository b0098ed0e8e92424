"""Operating characteristics from simulated trials."""
