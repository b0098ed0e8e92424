"""Undo the layout of print, so that a table has one header and a row for each record."""
