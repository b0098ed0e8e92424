"""What patient-level data and counts share: the header, the columns, filters and arms."""
