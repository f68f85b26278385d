"""Read QuickFIX data dictionaries, and write typed models from them."""
