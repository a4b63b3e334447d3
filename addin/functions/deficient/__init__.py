"""Deficient data: model life tables, completeness, child mortality and the quality of ages."""
