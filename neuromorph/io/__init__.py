"""Reading and writing files, by kind of file."""
