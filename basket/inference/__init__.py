"""The mathematics: arrays in, arrays out. docs/algorithms.md gives the formulas."""
