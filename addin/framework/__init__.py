"""From cells to Python arguments and back, once for all functions and hosts."""
