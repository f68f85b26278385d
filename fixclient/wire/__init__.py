"""FIX as bytes: framing, checksums, tag=value fields and value formats. No I/O."""
