# Registers below 0x1000 were recovered from public host programs: riveriver/yde_bms_preset,
# HKCRC/ai_safety_devices_manager and J123123-oss/demo01. A released address never moves.
format: 1
extends: modbus/common.yaml
title: YDE Modbus RTU
fidelity: documented
notes:
  - The registers below 0x1000 follow public host programs. No reply of a real board is public.
  - YDE's settings are not public. Those from 0x1000 up are vbms-defined, clear of every range known to be in use.
  - "Assumed: the other registers of YDE's ranges read 0 and refuse writes. So do absent cells and probes."
  - "Assumed: discovery is answered as unit 255, and a new address holds from right after the echo."
  - "Assumed: writes need no password, and the current saturates at ±327.67 A."
  - Hosts disagree on 0x005F to 0x0061. Here they are probe 16, the board and the air, which the datasheet limits apart.
  - YDE's bits for hardware faults are not public. They show in the vbms-defined status block.

discovery: {unit: 255, register: 0}

blocks:
  Live data: {first: 0x0000, last: 0x0090}
  Calibration and extended data: {first: 0x0100, last: 0x0183}
  Warning thresholds: {first: 0x0200, last: 0x0221}
  Debugging: {first: 0x0FA1, last: 0x0FB4}
  Communication: {first: 0x5A60, last: 0x5A8E}

registers:
  0x0000: {value: soc, step: 0.01 %}
  0x0001: {value: current, type: s16, step: 0.01 A}
  0x0002: {value: voltage, step: 0.01 V}
  0x0003: {value: gauge.remaining, step: 0.1 Ah}
  0x0004: {value: gauge.capacity, step: 0.1 Ah}
  0x0005:
    name: cycle_capacity
    value: {from: param.rated_capacity, times: param.cycle_fraction, scale: 0.01}
    step: 0.1 Ah
    about: "assumed: the discharge that counts as a cycle"
  0x0006: cycles
  0x0007: {value: time_to_empty, step: 1 min, absent: 0xFFFF}
  0x0008: {value: time_to_full, step: 1 min, absent: 0xFFFF}
  0x0009:
    name: capacity_learning
    value: {from: gauge.learning, map: {unlearned: 0, learning: 1, learned: 2}}
    about: 0 and 1 are assumed
  0x000A: fet.charge
  0x000B: fet.discharge
  0x000C: {value: balancing, type: set, words: 4, about: "assumed: bit 0 of the first register is cell 1"}
  0x0010: {value: cell.*.voltage, count: 64, step: 1 mV}
  0x0050: {value: ntc.cell.*, count: 16, type: s16, step: 0.1 °C}
  0x0060: {value: ntc.mos, type: s16, step: 0.1 °C}
  0x0061: {value: ntc.ambient, type: s16, step: 0.1 °C}
  0x0062:
    name: protection_flags
    bits:
      0: protection.cell_overvoltage*
      1: protection.cell_undervoltage
      2: protection.pack_overvoltage
      3: protection.pack_undervoltage
      4: protection.charge_overtemperature
      5: protection.charge_undertemperature
      6: protection.discharge_overtemperature
      7: protection.discharge_undertemperature
      8: protection.charge_overcurrent
      9: protection.discharge_overcurrent*
      10: protection.short_circuit
  0x0063: cells
  0x0064: param.address
  0x0066: {value: chemistry, enum: {lfp: 0, nmc: 1, sodium: 2, lto: 3}, about: 2 and 3 are assumed}
  0x0068: {value: param.rated_capacity, step: 0.1 Ah}
  0x0182: {value: soh, step: 0.1 %}
