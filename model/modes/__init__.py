"""Sets of codes, of which one core chooses a mode block by block."""
