"""The clock and all that is on it: boards, ports, buses, signals and snapshots."""
