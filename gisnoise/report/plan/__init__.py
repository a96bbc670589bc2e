"""The page and the workbook of a plan of remedies."""
