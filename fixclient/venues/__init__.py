"""One package for each venue: its `Config`, `Client`, `decode`, models and enums."""
