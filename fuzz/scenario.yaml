name: Every kind of step, for the fuzzer to change
seed: 1
boards:
  left: {model: daly-r10k, cells: 8, soc: 60, address: 1, capacity: 50 Ah, spread: 1, ambient: 20}
  right: {model: daly-r10k, cells: 8, count: 1, address: 2}
buses:
  line: {ports: [left.rs485, right.rs485]}
parallel: [left, right]
steps:
  - {say: Hello, set: {left.load: 500 W, left.cell.3.soc: 97, right.param.cell_overvoltage: 3.7 V}}
  - set: {left.charger: {voltage: 29.2 V, current: 20 A}, left.port.uart.fault.delay: [20 ms, 80 ms]}
  - run: 2 s
  - wait: {until: {left.fet.charge: false, left.voltage: {above: 3 V, below: 40}}, within: 5 s}
  - expect: {left.current: {near: 0 A, tolerance: 1 A}, left.protections: {contains: short_circuit}, for: 2 s}
  - expect: {left.led.run: {blinks: 1 Hz}}
  - {repeat: {times: 2, steps: [{reboot: left}, {press: {button: left.power, for: 1 s}}, {run: 1}]}}
  - ramp: {from: {left.ntc.cell.*: 25}, to: {left.ntc.cell.*: 66 °C, left.load: 5 A}, over: 10 s, every: 1 s}
  - profile: {file: log.csv, board: left, charge_voltage: 28 V, time_column: 1, time_unit: s, delimiter: ","}
  - exchange: {port: line, send: A5 40 90 08 00 00 00 00 00 00 00 00 7D, reply: "A5 01 90 08 ??*9", within: 1 s, times: 2}
  - exchange: {port: left.can, send: "18900140#0000000000000000", reply: "18904001#00", never: "123#00", after: 0.1 s, rate: 250000}
