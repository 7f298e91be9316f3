"""From a table of cells to a matrix or a sample sheet."""
