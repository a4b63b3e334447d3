"""An actuary's basis and values."""
