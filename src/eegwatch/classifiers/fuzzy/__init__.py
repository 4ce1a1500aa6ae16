"""The fuzzy risk system, which gives each channel's epoch a six-letter code."""

from eegwatch.classifiers.fuzzy.inference import FuzzySystem, Rule
from eegwatch.classifiers.fuzzy.rule_file import fuzzy_from_dict, fuzzy_to_dict, fuzzy_to_text, load_fuzzy_system

__all__ = ["FuzzySystem", "Rule", "fuzzy_from_dict", "fuzzy_to_dict", "fuzzy_to_text", "load_fuzzy_system"]
