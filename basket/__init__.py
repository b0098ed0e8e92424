"""Analyse and design oncology basket trials."""
