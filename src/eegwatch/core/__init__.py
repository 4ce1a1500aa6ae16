"""Plain types and text handling that every layer shares."""
