"""What is on offer for a SECDED code."""

from fecgen.model import Secded

from ...parts.matrix_cores import offer_word_cores
from ...registry import offer
from .ram import COUNTER_BITS, DEPTH, EccRam

offer_word_cores(Secded)
offer(Secded, "ram", takes=(DEPTH, COUNTER_BITS))(EccRam)
