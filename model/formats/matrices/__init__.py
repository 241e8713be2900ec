"""Matrices as people type and save them."""
