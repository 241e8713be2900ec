"""Meggitt decoders and error trapping, at one symbol in a clock and at many."""
