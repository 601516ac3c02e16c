"""Bluetooth LE. Each board's module is a bumble peripheral; bumble is imported only once a host needs it."""
