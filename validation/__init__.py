"""Checks of the statistics that take too long for the test suite in their full form."""
