"""Population projection and structure."""
