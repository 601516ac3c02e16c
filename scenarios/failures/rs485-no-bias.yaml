format: 1
name: A line with no bias puts a zero byte before each reply
about: >-
  The idle line floats, and the adapter reads the moment when the board starts to drive it as a byte. A robust host skips
  bytes until it has a frame with the right address, function and checksum.
boards:
  bms: {model: ayaa-es001, soc: 80}
steps:
  - set: {port.rs485.fault.noise_before: [0]}
  - exchange: {port: rs485, send: "01 03 00 00 00 01 84 0A", reply: "00 01 03 02 1F 40 B1 84"}
