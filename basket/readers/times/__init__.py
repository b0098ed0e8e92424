"""Times to an event: which columns hold them, in what unit, and which ended in an event."""
