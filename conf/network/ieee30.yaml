name: ieee30
