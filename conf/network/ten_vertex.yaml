name: ten_vertex
