"""MaxSAT: .wcnf and .cnf."""
