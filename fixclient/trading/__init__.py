"""Orders, fills and positions, worked out from requests and reports. No I/O."""
