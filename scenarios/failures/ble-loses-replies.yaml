format: 1
name: A Bluetooth module loses a third of its replies
about: >-
  The link stays up, and the board has acted on the request. A robust host gives each request a time-out and repeats it
  several times before it gives up the connection.
boards:
  bms: {model: daly-r10k, soc: 80}
steps:
  - set: {port.ble.fault.drop: 33 %}
  - exchange:
      port: ble
      send: D2 03 00 2A 00 01 B6 61
      reply: D2 03 02 03 20 3C BE
      within: 0.1 s
      times: 45
      answered: {at_least: 18, at_most: 41}
