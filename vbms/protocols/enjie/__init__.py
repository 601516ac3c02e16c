"""Enjie's two protocols, also sold as Seplos V2: hex text on the serial port, and binary over Bluetooth."""
