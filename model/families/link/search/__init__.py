"""The ways in which a receiver finds its place in a stream."""
