"""Where and how records are written."""
