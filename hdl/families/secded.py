"""The word cores of a SECDED code."""

from fecgen.model import Secded

from ..parts.matrix_cores import offer_word_cores

offer_word_cores(Secded)
