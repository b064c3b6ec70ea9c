name: ieee300
