"""The parts of the CRC cores: a divider, the engine around it, and the stream encoder and checker."""
