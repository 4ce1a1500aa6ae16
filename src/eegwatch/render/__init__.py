"""Tables, figures and trend scales that several outputs share."""
