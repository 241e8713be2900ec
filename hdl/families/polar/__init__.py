"""Polar codes: the encoder, the semi-parallel SC and list decoders, and in `nr/` the control channels of 5G."""
