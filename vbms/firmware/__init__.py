"""What the microcontroller does, seeing only what its sensors read."""
