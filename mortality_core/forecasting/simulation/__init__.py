"""Future paths of a fitted model."""
