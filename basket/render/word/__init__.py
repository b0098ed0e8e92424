"""A report as a Word document, with styles, captions and tables that can be edited."""
