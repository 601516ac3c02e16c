format: 1
name: A Daly board sends a status block that nobody asked for
about: >-
  A D2 block of 62 registers comes before each reply, and a host that takes the first frame reads cell 1 as its answer.
  A robust host matches a reply to its request by address, function and length, and skips the rest.
boards:
  bms: {model: daly-r10k, soc: 80}
steps:
  - set: {param.unasked_status: before}
  - exchange: {port: uart, send: D2 03 00 2A 00 01 B6 61, reply: "D2 03 7C ??*126 D2 03 02 03 20 3C BE"}
  - exchange: {port: uart, send: A5 40 90 08 00*8 7D, reply: "D2 03 7C ??*126 A5 01 90 08 ??*4 75 30 03 20 ??"}
