"""Cores that go through a block by a fixed list of steps."""
