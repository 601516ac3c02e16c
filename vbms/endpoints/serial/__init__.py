"""Transports for serial lines."""
