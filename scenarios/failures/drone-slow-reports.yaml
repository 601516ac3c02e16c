format: 1
name: A drone pack reports only every 4 s
about: >-
  One lost message makes a gap of 8 s, and an autopilot's time-out is 5 s. A robust host allows for two periods, and
  tells a slow pack from a dead one by its NodeStatus, which still comes every second.
boards:
  bms: {model: ayaa-ef002, soc: 80}
steps:
  - set: {param.battery_period: 4 s}
  # From node 100, which is 64 in hex: BatteryInfo is type 0444, the Aux message behind it 4E24, and NodeStatus 0155.
  - exchange: {port: can, reply: "??4E2464#...", within: 10 s}
  - exchange: {port: can, reply: ["??015564#...", "??044464#..."], after: 2 s, within: 10 s}
