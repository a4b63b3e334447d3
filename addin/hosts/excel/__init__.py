"""Excel on Windows: an .xlam whose wrappers call xlwings UDFs."""
