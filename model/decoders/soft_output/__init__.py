"""Soft-output decoders, which give a posterior LLR for each bit on a trellis, as the halves of a turbo decoder must."""
