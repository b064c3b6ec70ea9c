"""Networks: reading them, and their canonical form."""
