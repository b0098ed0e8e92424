"""NumPyro's No-U-Turn sampler, and the compilation and diagnostics that all samplers share."""
