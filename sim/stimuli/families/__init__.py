"""The cases that only one family needs."""
