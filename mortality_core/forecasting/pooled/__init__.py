"""What other countries' mortality has done, as far as it was known in each year."""
