"""What is physically true: cells, heat, the terminal circuit, and the sensors that measure them."""
