"""The stages that the channels share, and that links use too."""
