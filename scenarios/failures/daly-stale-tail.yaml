format: 1
name: The tail of the previous reply comes first
about: >-
  Each reply starts with the last 9 bytes of the one before, so emptying the input before a request does not help. A
  robust host skips bytes until it has a frame with the right header, id and checksum.
boards:
  bms: {model: daly-r10k, cells: 8, soc: 80}
steps:
  - set:
      cell.1.voltage: 3.301 V
      cell.2.voltage: 3.302 V
      cell.3.voltage: 3.303 V
      cell.4.voltage: 3.304 V
      cell.5.voltage: 3.305 V
      cell.6.voltage: 3.306 V
      cell.7.voltage: 3.307 V
      cell.8.voltage: 3.308 V
      port.uart.fault.stale_tail: 9
  - exchange: {port: uart, send: A5 40 95 08 00*8 82, reply: "... A5 01 95 08 03 0C EB 0C EC 00 00 00 35"}
  - exchange:
      port: uart
      send: A5 40 95 08 00*8 82
      reply:
        - 03 0C EB 0C EC 00 00 00 35
        - A5 01 95 08 01 0C E5 0C E6 0C E7 00 1A
        - A5 01 95 08 02 0C E8 0C E9 0C EA 00 24
        - A5 01 95 08 03 0C EB 0C EC 00 00 00 35
