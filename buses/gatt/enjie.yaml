# Services and handles: syssi/esphome-seplos-bms. Advertisement: patman15/aiobmsble's test data.
format: 1
title: Enjie (Seplos V2) Bluetooth module
fidelity: captured
notes:
  - Captured from the 16-cell boards of the family. That the 4-cell board has the same name and service is assumed.
  - Real notifications hold 1 to 54 bytes. Here they hold the usual 29.
  - FF03 and FF04 take writes and do nothing. The address prefix is vbms-defined.
name: BP{param.address:2}
settings: {mtu: 512, notification_size: 29}
services:
  uart:
    uuid: ff00
    advertised: true
    characteristics:
      replies: {uuid: ff01, handle: 0x10, properties: [notify], carries: replies}
      requests: {uuid: ff02, handle: 0x13, properties: [write, write-without-response], carries: requests}
      ff03: {uuid: ff03, properties: [write, notify]}
      ff04: {uuid: ff04, properties: [read, write, notify]}
