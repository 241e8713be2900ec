"""The files that hold a demodulator's output."""
