"""Reading files as people save them, and writing results of any size."""
