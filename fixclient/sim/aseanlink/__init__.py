"""ASEAN Link (FIXT.1.1, FIX 5.0 SP2): Bursa Malaysia, PSE, SGX and SET."""
