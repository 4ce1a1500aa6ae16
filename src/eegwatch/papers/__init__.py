"""The papers' offline analyses of recordings."""
