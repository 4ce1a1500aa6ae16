"""Lab Streaming Layer streams as a source."""
