"""What a workbook says of its cells besides their values: formats, errors, merges and hidden rows."""
