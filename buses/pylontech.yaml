engine: dbc
title: Low-voltage inverter CAN (Pylontech style)
fidelity: captured
bitrate: 500000
notes:
  - The frames match logs of a real Pylontech stack, and its CAN document V1.2. No board's vendor is known to send them.
  - Which of the board's alarms and protections set which bit is vbms-defined, as is the use of the mean cell temperature.
  - Force charge I is set below 5 % SOC and II below 9 %, while charging is allowed. A full charge is never asked for.
  - Each board speaks as a stack of one module. The SMA alarm frame 0x35A is not sent.
dbc: pylontech.dbc
messages:
  Limits:
    period: 1 s
    signals:
      ChargeVoltage: limit.charge_voltage
      ChargeCurrentLimit: limit.charge_current
      DischargeCurrentLimit: limit.discharge_current
      DischargeVoltage: limit.discharge_voltage
  Charge:
    period: 1 s
    signals: {SOC: soc, SOH: soh}
  Measurements:
    period: 1 s
    signals: {Voltage: voltage, Current: current, Temperature: ntc.mean}
  Faults:
    period: 1 s
    signals:
      OvervoltageProtection: {any: [protection.cell_overvoltage*, protection.pack_overvoltage*]}
      UndervoltageProtection: {any: [protection.cell_undervoltage*, protection.pack_undervoltage*]}
      OvertemperatureProtection:
        any:
          - protection.charge_overtemperature*
          - protection.discharge_overtemperature*
          - protection.mos_overtemperature*
          - protection.ambient_overtemperature*
          - protection.thermal_runaway
      UndertemperatureProtection:
        any:
          - protection.charge_undertemperature*
          - protection.discharge_undertemperature*
          - protection.ambient_undertemperature*
      DischargeOvercurrentProtection: {any: [protection.discharge_overcurrent*, protection.short_circuit]}
      ChargeOvercurrentProtection: protection.charge_overcurrent*
      SystemError:
        any:
          - protection.open_wire
          - protection.afe_error
          - protection.ntc_error
          - protection.eeprom_error
          - protection.charge_fet_welded
          - protection.discharge_fet_welded
          - protection.charge_fet_open
          - protection.discharge_fet_open
          - alarm.open_wire
          - alarm.afe_error
          - alarm.ntc_error
          - alarm.eeprom_error
          - alarm.charge_fet_welded
          - alarm.discharge_fet_welded
          - alarm.charge_fet_open
          - alarm.discharge_fet_open
      OvervoltageWarning: {any: [alarm.cell_overvoltage*, alarm.pack_overvoltage*]}
      UndervoltageWarning: {any: [alarm.cell_undervoltage*, alarm.pack_undervoltage*]}
      OvertemperatureWarning:
        any:
          - alarm.charge_overtemperature*
          - alarm.discharge_overtemperature*
          - alarm.mos_overtemperature*
          - alarm.ambient_overtemperature*
      UndertemperatureWarning:
        any: [alarm.charge_undertemperature*, alarm.discharge_undertemperature*, alarm.ambient_undertemperature*]
      DischargeOvercurrentWarning: alarm.discharge_overcurrent*
      ChargeOvercurrentWarning: alarm.charge_overcurrent*
      Modules: 1
      Tag: {text: PN}
  Requests:
    period: 1 s
    signals:
      ChargeAllowed: {from: limit.charge_current, above: 0}
      DischargeAllowed: {from: limit.discharge_current, above: 0}
      ForceCharge1: {all: [limit.charge_current, {from: soc, below: 5}]}
      ForceCharge2: {all: [limit.charge_current, {from: soc, below: 9}]}
  Maker:
    period: 1 s
    signals:
      Name: {text: PYLON}
