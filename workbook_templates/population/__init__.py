"""The population report."""
