"""The Gibbs sampler and NUTS as one analysis runs them: in chains, with their checks."""
