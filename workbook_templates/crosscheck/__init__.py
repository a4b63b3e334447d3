"""The cross-check workbook."""
