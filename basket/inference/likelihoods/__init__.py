"""All that the algorithms know of an endpoint: a cohort's likelihood and a cluster's evidence."""
