"""Each cohort's likelihood in theta, and its marginal likelihood given mu and sigma."""
