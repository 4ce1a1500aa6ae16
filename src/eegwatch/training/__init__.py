"""Rebuilding the shipped models and their figures from labelled recordings."""
