"""`gisnoise report`: the page, workbook and CSVs of one result."""
