format: 1
name: An RS485 adapter echoes the request
about: >-
  The adapter keeps its receiver on while it sends. The echo is a Modbus frame with a good checksum, and that of a write
  looks just like its acknowledgement. A robust host reads its own bytes back and drops them before it looks for a reply.
boards:
  bms: {model: ayaa-es001, soc: 80}
steps:
  - set: {port.rs485.fault.echo: true}
  - exchange:
      port: rs485
      send: "01 03 00 00 00 01 84 0A"
      reply: ["01 03 00 00 00 01 84 0A", "01 03 02 1F 40 B1 84"]
