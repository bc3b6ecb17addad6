"""Opens each format of file as sheets of cells, before anything is known of its columns."""
