name: ieee57
