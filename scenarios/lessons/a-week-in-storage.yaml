format: 1
name: A week in storage
about: A pack on a shelf goes to sleep, and later drains itself on purpose.
boards:
  bms: {model: ayaa-ef002, cells: 20, soc: 95}
steps:
  - say: >-
      A drone's pack goes on the shelf, 95 % full. The BMS runs on the cells that it guards, so after an hour without use
      it starts to save power. First it turns off the output.
    expect: {soc: 95, mode: running}
  - wait: {until: {mode: idle}, within: 61 min}
  - expect: {uptime: {near: 1 h, tolerance: 1 min}, fet.discharge: false}

  - say: After another hour it falls asleep, and its LEDs go dark.
    run: 59 min
  - wait: {until: {mode: sleep}, within: 2 min}
  - expect: {led.run: false, led.1: false, led.2: false, led.3: false, led.4: false, for: 10 s}

  - say: Asleep, it draws almost nothing. Six days cost the cells less than 1 %.
    run: 6 d
  - expect: {mode: sleep, cell.*.soc: {above: 94}}

  - say: >-
      But lithium cells age faster when they are kept full. So after a week this board starts to drain them on purpose,
      and flashes two LEDs to say so.
    run: 1 d
  - expect: {storage_discharge: true, led.2: {blinks: 2 Hz}, led.3: {blinks: 2 Hz}}

  - say: It drains them gently, by about 2 % a day.
    run: 5 d
  - expect: {cell.*.soc: {near: 84, tolerance: 1}}

  - say: It stops at about half full, where cells keep well. Charge the pack before the next flight.
    run: 20 d
  - expect: {cell.*.soc: {near: 50, tolerance: 2}}
  - expect: {storage_discharge: false, led.2: false, led.3: false, for: 10 s}
