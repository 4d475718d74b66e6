"""Tables in CSV files and workbooks, as recipe sheets and events files both need them."""
