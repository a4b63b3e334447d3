"""The graduation report."""
