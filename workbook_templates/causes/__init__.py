"""The causes report."""
