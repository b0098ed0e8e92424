"""A binary response, counted as r responders among n patients in each cohort."""
