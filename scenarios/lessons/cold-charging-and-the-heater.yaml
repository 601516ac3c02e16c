format: 1
name: Cold charging and the heater
about: A frozen pack may be used, but not charged. The board warms it first.
boards:
  bms: {model: ayaa-es001, cells: 14, soc: 50, ambient: -10 °C}
steps:
  - say: >-
      This pack has stood outside at −10 °C. Charging a lithium cell below 0 °C damages it for good, so the BMS has
      turned off the charge FET, the switch that lets current in.
    run: 2 s
  - expect: {ntc.min: -10 °C, protections: [charge_undertemperature], fet.charge: false}

  - say: Drawing current from a cold cell is allowed, so the discharge FET is still on and a load runs.
    set: {load: 10 A}
  - run: 10 s
  - expect: {fet.discharge: true, current: -10 A}

  - say: We plug in a charger. Nothing goes into the cells. The BMS sends the charger's current to a heater instead.
    set: {load: null, charger: {voltage: 58.8 V, current: 20 A}}
  - run: 1 min
  - expect: {current: 0 A, heater: true, truth.charger_current: {above: 5 A}, ntc.min: {above: -10 °C}}

  - say: >-
      The cells pass 0 °C, and the BMS still waits. A protection releases some way beyond its limit, so that the switch
      does not flicker on and off.
    wait: {until: {ntc.min: {at_least: 2 °C}}, within: 1 h}
  - expect: {fet.charge: false, heater: true}

  - say: At 5 °C the protection releases and the heater stops. All of the charger's 20 A now go into the cells.
    wait: {until: {fet.charge: true, heater: false}, within: 1 h}
  - expect: {ntc.min: {near: 5 °C, tolerance: 0.2 K}, protections: [], current: 20 A}
