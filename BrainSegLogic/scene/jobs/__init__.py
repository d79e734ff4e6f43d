"""A job is made on the main thread, computed on any thread, and written on the main thread."""
