"""Successive cancellation (SC) and list decoding of polar codes."""
