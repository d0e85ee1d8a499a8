"""Tables from CSV and workbooks: their headers, cells and numerals."""
