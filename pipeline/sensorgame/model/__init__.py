"""Plants, and what is asked of them. A new kind of plant is one file here."""
