name: ieee14
