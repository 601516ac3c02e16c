format: 1
name: A short circuit and lock-out
about: The fastest protection, and why a board stops trying again.
boards:
  bms: {model: enjie-1225, soc: 80}
steps:
  - say: A 12 V pack runs a lamp. The 5 A pass through the discharge FET, an electronic switch that the BMS controls.
    set: {load: 5 A}
  - run: 2 s
  - expect: {current: -5 A, fet.discharge: true}

  - say: A spanner falls across the terminals. We have stopped time at that instant, and hundreds of amps are flowing.
    set: {short: true}
  - expect: {truth.current: {below: -250 A}}

  - say: That would soon melt the wires. The BMS turns the FET off in less than a thousandth of a second.
    wait: {until: {fet.discharge: false}, within: 1 ms}
  - expect: {protections: [short_circuit], truth.current: {near: 0 A, tolerance: 0.1 A}}

  - say: A minute later it tries again, in case the short has gone. It has not, and the protection trips a second time.
    run: 59 s
  - expect: {protection.short_circuit.count: 1}
  - run: 2 s
  - expect: {protection.short_circuit.count: 2, fet.discharge: false}

  - say: Each try strains the FET. After five in a row, the BMS gives up. This is a lock-out.
    wait: {until: {protection.short_circuit.locked: true}, within: 5 min}
  - expect: {protection.short_circuit.count: 5}

  - say: We take the spanner away. Ten minutes later, the lamp is still dark.
    set: {short: false}
  - expect: {fet.discharge: false, current: 0 A, for: 10 min}

  - say: Someone has to step in. On this board, a moment on a charger ends the lock-out, and the lamp is back.
    set: {charger: {voltage: 14.2 V, current: 10 A}}
  - run: 2 s
  - set: {charger: null}
  - run: 2 s
  - expect: {protection.short_circuit.locked: false, protections: [], current: -5 A}
