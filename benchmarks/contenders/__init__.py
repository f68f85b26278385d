"""What each library does in each benchmark. A module here is loaded in a worker process."""
