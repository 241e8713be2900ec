"""Decoders for codes whose words are the values of Boolean polynomials."""
