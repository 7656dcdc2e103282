"""One kind of rule or term a file: its arguments, its plain evaluation, and what it lowers to."""
