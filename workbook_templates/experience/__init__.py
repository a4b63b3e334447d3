"""The experience report."""
