format: 1
name: A drone pack is swapped for one with the same node id
about: >-
  Every 15 s a low pack and a full one change places. A host that knows packs by their node id goes on with the old
  one's consumed charge. A robust host starts afresh when the uptime falls, or the unique id or model instance id changes.
boards:
  bms: {model: ayaa-ef002}
steps:
  # The fourth frame of BatteryInfo starts with the model instance id.
  - set: {param.pack_serial: 1, soc: 25}
  - exchange: {port: can, reply: "??044464#01 00 00 00 ??*4", within: 10 s}
  - run: 15 s
  - set: {param.pack_serial: 2, soc: 95}
  # NodeStatus starts with the uptime.
  - exchange: {port: can, reply: ["??015564#00 00 00 00 ??*4", "??044464#02 00 00 00 ??*4"], within: 10 s}
  - repeat:
      times: 100
      steps:
        - run: 15 s
        - set: {param.pack_serial: 1, soc: 25}
        - run: 15 s
        - set: {param.pack_serial: 2, soc: 95}
