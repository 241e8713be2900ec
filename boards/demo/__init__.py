"""The design that `fecgen board` builds: two cores, a self-test and a serial bridge."""
