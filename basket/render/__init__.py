"""Blocks and charts as a page, HTML, PDF, xlsx or text. Nothing here knows any statistics."""
