"""Typed settings and their TOML file."""
