format: 1
name: A Bluetooth module stalls for 3 s
about: >-
  Nothing comes for 3 s, and then all that was held back. A robust host waits longer than that before it gives up, and
  does not take a late reply for the answer to a later request.
boards:
  bms: {model: daly-r10k, soc: 80}
steps:
  - set: {port.ble.fault.stall: {time: 3 s, share: 1.0}}
  - exchange: {port: ble, send: D2 03 00 2A 00 01 B6 61, reply: D2 03 02 03 20 3C BE, after: 2.9 s, within: 20 s}
  - say: From here on, one reply in four stalls.
    set: {port.ble.fault.stall: {time: 3 s, share: 0.25}}
