format: 1
name: A Daly board answers only D2
about: >-
  Requests in A5 and 81 get silence, as from a dead board. A robust host tries each of the three protocols, and keeps to
  the one that is answered.
boards:
  bms: {model: daly-r10k, soc: 80}
steps:
  - set: {param.answers_a5: false, param.answers_81: false}
  - exchange: {port: uart, send: D2 03 00 2A 00 01 B6 61, reply: D2 03 02 03 20 3C BE}
  - exchange: {port: uart, send: [A5 40 90 08 00*8 7D, 81 03 00 3A 00 01 BB C7], reply: null, within: 0.2 s}
