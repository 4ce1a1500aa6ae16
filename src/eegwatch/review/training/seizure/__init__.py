"""Training and measuring the general seizure model."""
