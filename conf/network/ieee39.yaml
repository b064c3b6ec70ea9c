name: ieee39
