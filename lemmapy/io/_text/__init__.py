"""From bytes to a table of cells with a header, for every format that needs it."""
