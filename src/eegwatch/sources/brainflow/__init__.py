"""BrainFlow boards as a source."""
