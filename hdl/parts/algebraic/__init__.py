"""The decoder that Reed-Solomon, BCH and Goppa codes share. `decoder.py` has its block diagram."""
