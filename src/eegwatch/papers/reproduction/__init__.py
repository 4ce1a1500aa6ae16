"""Each paper's claims beside what can be measured on public data."""
