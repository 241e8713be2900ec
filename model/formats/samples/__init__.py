"""From a demodulator's output to the soft symbols of a decoder."""
