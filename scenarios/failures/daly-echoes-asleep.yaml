format: 1
name: A sleeping Daly board echoes each request
about: >-
  The echo has a good checksum and data of all zeros, which a trusting host shows as 0 V, -3000 A and -40 °C. A robust
  host takes only frames from the board's address, 01, and otherwise reports that the board does not answer.
boards:
  bms: {model: daly-r10k, soc: 80}
steps:
  - set: {param.echo_asleep: true, param.wake_on_uart: false, command: shut_down}
  - expect: {mode: sleep}
  - exchange: {port: uart, send: A5 40 90 08 00*8 7D, reply: A5 40 90 08 00*8 7D}
  - exchange: {port: uart, send: A5 40 92 08 00*8 7F, reply: A5 40 92 08 00*8 7F}
  - expect: {mode: sleep}
