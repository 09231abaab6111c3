"""Files that hold a grid of text: delimited text, workbooks and GEO series matrices."""
