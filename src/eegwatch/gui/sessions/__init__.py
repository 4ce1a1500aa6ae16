"""What a window shows, without any Qt: a running monitor or a stored recording."""
