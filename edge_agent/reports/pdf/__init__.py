"""report.pdf: the result on page one, where the master signs, and then the evidence."""
