format: 1
name: An older Daly board has the opposite current sign
about: >-
  A discharge of 12.3 A comes as 30000 + 123, which on a newer board is a charge. A robust host takes the direction from
  the state in id 93, or has a setting for the sign.
boards:
  bms: {model: daly-r10k, soc: 80}
steps:
  - set: {param.positive_current: discharge, load: 12.3 A}
  - expect: {current: -12.3 A}
  - exchange: {port: uart, send: A5 40 90 08 00*8 7D, reply: "A5 01 90 08 ??*4 75 AB ??*3"}
  # State 02 is discharging.
  - exchange: {port: uart, send: A5 40 93 08 00*8 80, reply: "A5 01 93 08 02 ??*8"}
