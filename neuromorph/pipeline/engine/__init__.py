"""One record of what is up to date, one way to write outputs, and one result type."""
