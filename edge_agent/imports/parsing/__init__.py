"""Reading tables as people save them: text, workbooks, headers, dates, numbers, units and positions."""
