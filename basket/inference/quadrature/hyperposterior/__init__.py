"""The posterior of the hyperparameters mu and sigma, in each group of cohorts."""
