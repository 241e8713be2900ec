"""The turbo decoder with several SISO decoders, of which each takes one segment of the block."""
