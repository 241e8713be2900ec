"""A demodulator's output: the files that hold it, and its way to the soft symbols of a decoder."""
