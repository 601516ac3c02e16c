"""A board's manual page, made from the same files that the emulator runs on."""
