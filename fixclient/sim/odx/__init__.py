"""Osaka Digital Exchange's equities PTS (FIX 4.2)."""
