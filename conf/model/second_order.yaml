name: second_order
