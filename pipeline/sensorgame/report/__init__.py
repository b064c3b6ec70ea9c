"""What the user sees: the terminal, the files and the pages."""
