"""A private D-Bus with one service on it. It needs no dbus-daemon, which refuses a user that has no passwd entry."""
