"""Operating characteristics as sums over every outcome that a trial can have."""
