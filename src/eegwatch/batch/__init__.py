"""Analysing many recordings, on this machine or a cluster."""
