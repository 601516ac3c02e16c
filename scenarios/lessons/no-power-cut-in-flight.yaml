format: 1
name: The drone pack that will not cut power in flight
about: In the air, saving the cells would lose the aircraft. So this board only warns.
boards:
  bms: {model: ayaa-ef002, cells: 20, soc: 80}
steps:
  - say: >-
      A drone's pack stands on the ground, and a cell sensor reads 60 °C. That is too hot, so the BMS does what any BMS
      does: it cuts the power.
    set: {load: 2 A, ntc.cell.1: 60 °C}
  - run: 6 s
  - expect: {in_flight: false, protections: {contains: discharge_overtemperature}, fet.discharge: false, current: 0 A}

  - say: The pack cools, and the drone takes off. From the large current, the BMS knows that it is flying.
    set: {ntc.cell.1: null}
  - wait: {until: {protections: []}, within: 10 s}
  - set: {load: 100 A}
  - run: 5 s
  - expect: {in_flight: true, current: -100 A}

  - say: >-
      The sensor reads 60 °C again. A cut would now drop the drone from the sky, so the BMS raises an alarm for the pilot
      and keeps the power on.
    set: {ntc.cell.1: 60 °C}
  - expect: {fet.discharge: true, current: -100 A, for: 30 s}
  - expect: {alarms: {contains: discharge_overtemperature}, protections: {lacks: discharge_overtemperature}}

  - say: A short press and then a long one would turn the pack off. In flight the BMS refuses, and flashes its red LED.
    press: {button: power, for: 0.3 s}
  - run: 0.5 s
  - press: {button: power, for: 2.1 s}
  - expect: {led.5: {blinks: 2 Hz}}
  - expect: {flag.refused: true, mode: running, current: -100 A}

  - say: The drone lands and its motors stop. Within seconds the BMS protects the cells again, and cuts the power.
    set: {load: 2 A}
  - wait: {until: {fet.discharge: false}, within: 15 s}
  - expect: {in_flight: false, protections: {contains: discharge_overtemperature}}
