"""Numerical methods that several subjects share. Nothing here is public."""
