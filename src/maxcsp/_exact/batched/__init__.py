"""Message passing at sixteen nodes of the search at once."""
