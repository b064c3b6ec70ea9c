name: ieee118
