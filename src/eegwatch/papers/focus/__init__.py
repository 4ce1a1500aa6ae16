"""Telling focal from non-focal intracranial EEG by the areas of its phase plots."""
