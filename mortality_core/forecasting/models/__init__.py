"""The forecasting models, and their catalogue."""
