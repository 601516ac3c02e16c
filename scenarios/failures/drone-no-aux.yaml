format: 1
name: A drone pack sends no Aux message
about: >-
  Without BatteryInfoAux there are no cell voltages, and no nominal voltage to turn Wh into Ah. A robust host works from
  BatteryInfo alone, and shows the rest as unknown.
boards:
  bms: {model: ayaa-ef002, soc: 80}
steps:
  - set: {param.sends_aux: false}
  # From node 100, which is 64 in hex: BatteryInfo is type 0444, and BatteryInfoAux 4E24.
  - exchange: {port: can, reply: "??044464#...", never: "??4E2464#...", within: 1.5 s}
