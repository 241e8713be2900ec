"""What `--recover` and `--tmr` put around any core."""
