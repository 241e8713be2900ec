"""Cores that choose their code block by block: what all families share."""
