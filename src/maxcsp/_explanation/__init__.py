"""`conflict`: why the hard rules cannot hold."""
