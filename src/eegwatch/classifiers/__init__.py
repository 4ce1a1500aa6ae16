"""From features to risk: fuzzy rules, networks and the shipped weights."""
