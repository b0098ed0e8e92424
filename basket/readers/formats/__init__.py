"""Bytes to sheets of text."""
