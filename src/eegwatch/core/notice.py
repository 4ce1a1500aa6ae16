"""Sentences that several parts of the program must agree on."""

RESEARCH_NOTICE = "Research software, not a medical device."
COMPILING_NOTICE = "Compiling the analysis, on this first start only; no signal is lost meanwhile."
