"""Sentences that several parts of the program must agree on."""

RESEARCH_NOTICE = "Research software, not a medical device."
COMPILING_NOTICE = "Starting. The first start on a computer takes longer; no signal is lost meanwhile."
