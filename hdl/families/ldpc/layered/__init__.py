"""The units of the layered decoder, one to a file. `../layered_decoder.py` connects them, and has the diagram."""
