format: 1
extends: uart
title: AYAA Bluetooth module
notes:
  - The vendor's profile is not public, so its app will not find this one. Modbus RTU frames pass unchanged over the
    Nordic UART Service.
name: AYAA-{mac}
