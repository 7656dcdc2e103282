"""What `plot` draws. matplotlib is imported only once there are axes."""
