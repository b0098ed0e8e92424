"""Show how a file is read, and let the user change it."""
