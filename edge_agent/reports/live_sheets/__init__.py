"""The workbook's sheets that calculate: from the slices through each term of G5 to the rating."""
