"""From a grid of cells to a tidy table. `reader.py` lists the steps."""
