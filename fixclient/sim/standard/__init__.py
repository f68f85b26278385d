"""A counterparty that speaks plain FIX, from 4.0 to 5.0 SP2."""
