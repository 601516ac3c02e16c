format: 1
extends: uart
title: YDE Bluetooth module
notes:
  - The vendor's profile is not public, so its app will not find this one. Modbus RTU frames pass unchanged over the
    Nordic UART Service.
  - The datasheet gives the pairing code. That it is a Bluetooth passkey, and follows `param.password`, is assumed.
name: YDE-{mac}
pairing_code: "{param.password}"
