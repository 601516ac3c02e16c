"""Every target, by name."""

from fuzz import can, dbus, endpoints, files, serial

TARGETS = serial.TARGETS | can.TARGETS | endpoints.TARGETS | dbus.TARGETS | files.TARGETS
