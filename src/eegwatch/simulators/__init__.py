"""Synthetic EEG, fault injection and replay to LSL."""
