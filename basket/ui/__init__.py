"""The dashboard: router, state, background jobs and shared widgets."""
