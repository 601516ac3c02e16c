# The vbms-defined registers that the YDE and AYAA maps share. A released address never moves.
format: 1
engine: modbus
title: Status, commands and settings

blocks:
  Status (vbms-defined): {first: 0x1000, last: 0x107F}
  Commands and counts (vbms-defined): {first: 0x1080, last: 0x10FF}
  Protection settings (vbms-defined): {first: 0x2000, last: 0x20FF, optional: true}
  System settings (vbms-defined): {first: 0x2200, last: 0x22FF, optional: true}

registers:
  0x1000:
    value: protections
    type: set
    words: 2
    members: &names
      [cell_overvoltage, cell_undervoltage, pack_overvoltage, pack_undervoltage, charge_overcurrent,
       discharge_overcurrent, short_circuit, charge_overtemperature, charge_undertemperature,
       discharge_overtemperature, discharge_undertemperature, mos_overtemperature, ambient_overtemperature,
       ambient_undertemperature, cell_overvoltage_l2, discharge_overcurrent_l2, open_wire, afe_error, ntc_error,
       eeprom_error, heater_error, charge_fet_welded, discharge_fet_welded, charge_fet_open, discharge_fet_open]
  0x1002: {value: alarms, type: set, words: 2, members: *names}
  0x1004: {value: open_wires, type: set, words: 4, about: bit 0 of the first register is cell 1}
  0x1008: {value: mode, enum: {running: 0, idle: 1, sleep: 2, off: 3}}
  0x1009: {value: state, enum: {idle: 0, charging: 1, discharging: 2}}
  0x100A: {value: uptime, type: u32, step: 1 s}
  0x100C: {value: serial, type: u32}
  0x100E: boots
  0x1010: {value: param.software_version, type: text, words: 16, write: false}

  0x1080:
    name: command
    command:
      {1: reboot, 2: factory_reset, 3: clear_history, 4: clear_faults, 5: zero_current, 6: shut_down, 7: wake, 8: lock,
       9: unlock}
  0x1081: {value: gauge.soc, step: 0.01 %, write: true}
  0x1082: {value: gauge.remaining, step: 0.1 Ah, write: true}
  0x1083: {value: gauge.capacity, step: 0.1 Ah, write: true}
  0x1084: {value: gauge.cycles, write: true}
  0x1086: {value: gauge.charged, type: u32, step: 0.1 Ah, write: true}
  0x1088: {value: gauge.discharged, type: u32, step: 0.1 Ah, write: true}

  # Eight registers for each protection: limit, release, delay, release delay, retry, enable switch, factor, spare.
  0x2000: {value: param.cell_overvoltage, step: 1 mV}
  0x2001: {value: param.cell_overvoltage_release, step: 1 mV}
  0x2002: {value: param.cell_overvoltage_delay, step: 1 ms}
  0x2008: {value: param.cell_undervoltage, step: 1 mV}
  0x2009: {value: param.cell_undervoltage_release, step: 1 mV}
  0x200A: {value: param.cell_undervoltage_delay, step: 1 ms}
  0x2010: {value: param.pack_overvoltage, step: 0.01 V}
  0x2011: {value: param.pack_overvoltage_release, step: 0.01 V}
  0x2012: {value: param.pack_overvoltage_delay, step: 1 ms}
  0x2013: {value: param.pack_overvoltage_release_delay, step: 1 ms}
  0x2018: {value: param.pack_undervoltage, step: 0.01 V}
  0x2019: {value: param.pack_undervoltage_release, step: 0.01 V}
  0x201A: {value: param.pack_undervoltage_delay, step: 1 ms}
  0x2020: {value: param.charge_overcurrent, step: 0.1 A}
  0x2022: {value: param.charge_overcurrent_delay, step: 1 ms}
  0x2024: {value: param.charge_overcurrent_retry, step: 1 s}
  0x2028: {value: param.discharge_overcurrent, step: 0.1 A}
  0x202A: {value: param.discharge_overcurrent_delay, step: 1 ms}
  0x202C: {value: param.discharge_overcurrent_retry, step: 1 s}
  0x202D: param.discharge_overcurrent_enabled
  0x2030: {value: param.short_circuit, step: 0.1 A}
  0x2032: {value: param.short_circuit_delay, step: 1 µs}
  0x2036: {value: param.short_circuit_factor, step: 0.1}
  0x2038: {value: param.charge_overtemperature, type: s16, step: 0.1 °C}
  0x2039: {value: param.charge_overtemperature_release, type: s16, step: 0.1 °C}
  0x203A: {value: param.charge_overtemperature_delay, step: 1 ms}
  0x203B: {value: param.charge_overtemperature_release_delay, step: 1 ms}
  0x2040: {value: param.charge_undertemperature, type: s16, step: 0.1 °C}
  0x2041: {value: param.charge_undertemperature_release, type: s16, step: 0.1 °C}
  0x2042: {value: param.charge_undertemperature_delay, step: 1 ms}
  0x2043: {value: param.charge_undertemperature_release_delay, step: 1 ms}
  0x2048: {value: param.discharge_overtemperature, type: s16, step: 0.1 °C}
  0x2049: {value: param.discharge_overtemperature_release, type: s16, step: 0.1 °C}
  0x204A: {value: param.discharge_overtemperature_delay, step: 1 ms}
  0x204B: {value: param.discharge_overtemperature_release_delay, step: 1 ms}
  0x2050: {value: param.discharge_undertemperature, type: s16, step: 0.1 °C}
  0x2051: {value: param.discharge_undertemperature_release, type: s16, step: 0.1 °C}
  0x2052: {value: param.discharge_undertemperature_delay, step: 1 ms}
  0x2053: {value: param.discharge_undertemperature_release_delay, step: 1 ms}
  0x2058: {value: param.mos_overtemperature, type: s16, step: 0.1 °C}
  0x2059: {value: param.mos_overtemperature_release, type: s16, step: 0.1 °C}
  0x205A: {value: param.mos_overtemperature_delay, step: 1 ms}
  0x2060: {value: param.ambient_overtemperature, type: s16, step: 0.1 °C}
  0x2061: {value: param.ambient_overtemperature_release, type: s16, step: 0.1 °C}
  0x2062: {value: param.ambient_overtemperature_delay, step: 1 ms}
  0x2068: {value: param.ambient_undertemperature, type: s16, step: 0.1 °C}
  0x2069: {value: param.ambient_undertemperature_release, type: s16, step: 0.1 °C}
  0x206A: {value: param.ambient_undertemperature_delay, step: 1 ms}
  0x2070: {value: param.cell_overvoltage_l2, step: 1 mV}
  0x2072: {value: param.cell_overvoltage_l2_delay, step: 1 ms}
  0x2078: {value: param.discharge_overcurrent_l2, step: 0.1 A}
  0x207A: {value: param.discharge_overcurrent_l2_delay, step: 1 ms}
  0x207C: {value: param.discharge_overcurrent_l2_retry, step: 1 s}
  0x207D: param.discharge_overcurrent_l2_enabled

  0x2200: param.address
  0x2201: {value: param.rated_capacity, step: 0.1 Ah}
  0x2202: param.charge_switch
  0x2203: param.discharge_switch
  0x2204: {value: param.cell_voltage_gain, step: 0.0001}
  0x2205: {value: param.voltage_gain, step: 0.0001}
  0x2206: {value: param.charge_current_gain, step: 0.0001}
  0x2207: {value: param.discharge_current_gain, step: 0.0001}
  0x2208: {value: param.current_offset, type: s16, step: 0.01 A}
  0x2209: {value: param.charge_voltage_limit, step: 0.01 V}
  0x220A: {value: param.discharge_voltage_limit, step: 0.01 V}
  0x220B: {value: param.charge_current_limit, step: 0.1 A}
  0x220C: {value: param.discharge_current_limit, step: 0.1 A}
  0x220D: {value: param.cycle_fraction, step: 0.1 %}
  0x220E: {value: param.full_voltage, step: 1 mV}
  0x220F: {value: param.balance_voltage, step: 1 mV}
  0x2210: {value: param.balance_difference, step: 1 mV}
  0x2211: {value: param.balance_stop_difference, step: 1 mV}
  0x2212: {value: param.balance_overtemperature, type: s16, step: 0.1 °C}
  0x2213: {value: param.balance_overtemperature_release, type: s16, step: 0.1 °C}
  0x2214: {value: param.password, type: text, words: 3}
  0x2218: {value: param.heater_on, type: s16, step: 0.1 °C}
  0x2219: {value: param.heater_off, type: s16, step: 0.1 °C}
  0x221A: {value: param.preheat_temperature, type: s16, step: 0.1 °C}
  0x221B: {value: param.flight_current, step: 0.1 A}
  0x221C: param.presence_detection
  0x221D: {value: param.switch_type, enum: {locking: 0, momentary: 1}}
  0x221E: {value: param.sleep_delay, type: u32, step: 1 s}
  0x2220: param.precharge_enabled
  0x2221: {value: param.precharge_time, step: 1 ms}
  0x2230: {value: param.relay_1, type: text, words: 32}
  0x2250: {value: param.relay_2, type: text, words: 32}
