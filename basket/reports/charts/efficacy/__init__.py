"""The charts of a study report's efficacy section."""
