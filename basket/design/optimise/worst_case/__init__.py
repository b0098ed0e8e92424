"""The search of the null region for the rates at which a false Go is most likely."""
