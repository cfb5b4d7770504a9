"""Results as plain data, and as a table and saved JSON."""
