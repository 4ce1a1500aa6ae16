"""The statement that every window and report carries."""

RESEARCH_NOTICE = "Research software, not a medical device."
