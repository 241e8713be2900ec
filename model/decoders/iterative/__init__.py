"""Decoders that pass messages along the edges of a Tanner graph. Each works on many blocks at once."""
