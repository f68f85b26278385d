"""ASX Trade24 (FIX 4.0)."""
