"""Open: bytes to a document."""
