"""The proofs that only one family has."""
