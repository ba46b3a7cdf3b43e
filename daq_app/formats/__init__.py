"""Other people's files, read into numbers."""
