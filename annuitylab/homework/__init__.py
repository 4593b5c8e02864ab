"""Writing, releasing and checking homework."""
