"""Causes of death."""
