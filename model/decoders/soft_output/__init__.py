"""Decoders that say how sure they are of each bit on a trellis, as the halves of a turbo decoder must."""
