engine: dbc
title: Charger CAN (Elcon, TC)
fidelity: captured
bitrate: 250000
notes:
  - The command matches a log of a real BMS, and TC's protocol sheet 1430. No board's vendor is known to send it.
  - The voltage and current are the board's charge limits, which follow its charging map if it has one.
  - With stop set the current is 0, where the logged BMS keeps its limit filled in. Heating mode is never asked for.
dbc: charger.dbc
messages:
  ChargerCommand:
    period: 1 s
    signals:
      MaxVoltage: limit.charge_voltage
      MaxCurrent: limit.charge_current
      Stop: {none: [limit.charge_current]}
