"""The transmitters and receivers of whole channels, and the stages that they are made of."""
