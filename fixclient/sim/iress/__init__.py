"""The IRESS FIX engine (FIX 4.0 to 4.2)."""
