"""The self-tests that only one family needs."""
