"""The solver for any linear model. It is compiled apart from the first-order kernel, and only when it is used."""
