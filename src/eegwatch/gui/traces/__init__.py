"""The scrolling EEG. Nothing here reaches the analysis or the recording."""
