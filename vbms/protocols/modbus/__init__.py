"""The `modbus` engine: a Modbus RTU slave that serves a register map."""
