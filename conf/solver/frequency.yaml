name: frequency
