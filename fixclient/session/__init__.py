"""The FIX session protocol on raw frames. It knows no socket, clock, store or model."""
