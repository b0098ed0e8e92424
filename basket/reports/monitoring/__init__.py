"""What a monitoring committee is told."""
