"""A board's ports, and the lines that join them to hosts and to each other."""
