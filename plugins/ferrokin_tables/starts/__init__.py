"""Starting states from pictures and from the frames of stored runs."""
