"""Everything that reads or writes files: users' tables, the catalogue and results."""
