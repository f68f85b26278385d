"""Typed messages: the pydantic base, and the tables that encode and decode it."""
