"""Offline work: batch analysis, scoring, training and reports."""
