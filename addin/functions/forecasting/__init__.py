"""Stochastic mortality models and their forecasts."""
