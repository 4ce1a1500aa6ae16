"""Format 1 of the vigilance model: a weighted sum of ten features. It is kept so that stored files keep their meaning.

Nothing trains such a model any more, and nothing here may change a result.
"""
