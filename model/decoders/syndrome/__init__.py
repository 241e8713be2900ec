"""Decoders that look the syndrome up."""
