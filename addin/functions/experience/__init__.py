"""Deaths and exposure from records and from yearly counts."""
