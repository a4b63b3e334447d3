"""Forecasts scored on years that they did not see."""
