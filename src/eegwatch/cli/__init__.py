"""Argument handling. Modules import heavy libraries inside their command, so that help is quick."""
