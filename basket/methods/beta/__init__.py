"""The methods whose posteriors are Beta distributions, or mixtures of them."""
