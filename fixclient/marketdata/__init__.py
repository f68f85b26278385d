"""Order books. No I/O."""
