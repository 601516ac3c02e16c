format: 1
name: A J1939 node answers a fault clear with "busy"
about: >-
  The answer is an acknowledgement frame, but its first byte is 03, and nothing is cleared. A robust host takes only 00
  for success, asks again a few times, and believes the next DM1.
boards:
  bms: {model: ayaa-es001, soc: 80}
steps:
  # A short circuit stays tripped while the load is there, and a clear that worked would release it.
  - set: {param.busy_on_clear: true, load: 10 A, short: true}
  - wait: {until: {protections: [short_circuit]}, within: 1 ms}
  - set: {short: false}
  # A service tool at F9 asks the node at F4 for DM11, PGN FED3.
  - exchange: {port: can, send: "18EAF4F9#D3FE00", reply: "18E8FFF4#03 FF FF FF F9 D3 FE 00", within: 10 s}
  - expect: {protections: [short_circuit], fet.discharge: false}
