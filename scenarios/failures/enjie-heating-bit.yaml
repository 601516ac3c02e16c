format: 1
name: Routine cell heating sets an event bit
about: >-
  Bit 6 of event byte 4 says that the cells want heating, and a host that takes any event bit for a fault reports one on
  a healthy pack. A robust host decodes the bits one by one, and shows this one as a state.
boards:
  bms: {model: enjie-emu1101, soc: 80, ambient: 7 °C}
steps:
  # The sensors are held, so that the heating never ends. At 7 °C no alarm for cold is raised beside it.
  - set:
      ntc.cell.*: 7 °C
      param.heater_enabled: true
      param.heater_on: 8 °C
      charger: {voltage: 55 V, current: 10 A}
  - wait: {until: {heater: true}, within: 2 s}
  - expect: {alarms: [], protections: [], fet.charge: true, fet.discharge: true}
  # Command 61 gives 16 cells and 6 temperatures before its event bytes.
  - exchange:
      port: ble
      send: 7E 10 00 46 61 00 01 00 F7 C1 0D
      reply: "7E 14 00 61 00 ??*96 00 00 00 40 00 00 00 00 ..."
