format: 1
title: Nordic UART Service, with Battery and Device Information
fidelity: vbms-defined
notes:
  - The port's frames pass unchanged over the Nordic UART Service, which generic terminal apps know.
name: VBMS-{mac}
settings: {mtu: 247}
services:
  uart:
    uuid: 6e400001-b5a3-f393-e0a9-e50e24dcca9e
    advertised: true
    characteristics:
      requests:
        uuid: 6e400002-b5a3-f393-e0a9-e50e24dcca9e
        properties: [write, write-without-response]
        carries: requests
      replies: {uuid: 6e400003-b5a3-f393-e0a9-e50e24dcca9e, properties: [notify], carries: replies}
  battery:
    uuid: 180f
    advertised: true
    characteristics:
      level: {uuid: 2a19, properties: [read, notify], byte: soc}
  device_information:
    uuid: 180a
    characteristics:
      manufacturer: {uuid: 2a29, properties: [read], text: "{vendor}"}
      model: {uuid: 2a24, properties: [read], text: "{model}"}
      serial: {uuid: 2a25, properties: [read], text: "{serial}"}
