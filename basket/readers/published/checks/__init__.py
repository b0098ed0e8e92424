"""Check the counts against the rates, categories and sizes that are printed with them."""
