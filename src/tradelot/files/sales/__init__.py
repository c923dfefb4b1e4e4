"""Reading a sales history. `reading.read_sales` is the way in.

`names` finds the columns, and `layouts` turns the file's rows into one record for each sale.
`table` parses those into a DataFrame, with `columns` for numbers and codes, `flags` for controls,
and `dating` and `weeks` for periods. `rows` then leaves out what is no sale, `prices` works out
what was paid, and `joining` adds other tables.
"""
