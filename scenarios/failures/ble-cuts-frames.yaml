format: 1
name: A Bluetooth module cuts frames anywhere
about: >-
  A reply comes in several notifications, and a host that expects one frame in each never sees a whole one. A robust host
  joins the notifications into a stream of bytes, and finds the frames in that.
boards:
  bms: {model: daly-r10k, soc: 80}
steps:
  - set: {port.ble.fault.split: true}
  # The status block of 62 registers, with the SOC in register 2A.
  - exchange:
      port: ble
      send: D2 03 00 00 00 3E D7 B9
      reply: "D2 03 7C ??*84 03 20 ??*40"
      pieces: {above: 1}
      within: 5 s
