"""AND/OR search on mini-bucket bounds."""
