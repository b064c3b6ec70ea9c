"""The figures, each drawn by one function from a result. Only this folder imports matplotlib."""
