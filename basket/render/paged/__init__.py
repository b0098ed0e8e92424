"""A report on paper: what fits on a page, its charts as SVG, and the PDF."""
