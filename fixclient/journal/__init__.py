"""Durable storage of one session's messages, sequence numbers, orders and fills."""
