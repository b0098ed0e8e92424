"""A sheet to a table with named columns."""
