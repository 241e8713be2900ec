"""The cores of a binary linear code."""

from fecgen.model.families.linear import Linear

from ..word import offer_word_cores

offer_word_cores(Linear)
