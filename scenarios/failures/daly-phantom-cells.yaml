format: 1
name: Spare slots in the last cell frame repeat earlier cells
about: >-
  Three frames have nine slots. On this pack of eight cells the last repeats cell 6, and a host that takes every slot
  above 0 V shows a ninth cell. A robust host reads the cell count from id 94 and ignores the slots beyond it.
boards:
  bms: {model: daly-r10k, cells: 8, soc: 80}
steps:
  - set:
      cell.1.voltage: 3.301 V
      cell.2.voltage: 3.302 V
      cell.3.voltage: 3.303 V
      cell.4.voltage: 3.304 V
      cell.5.voltage: 3.305 V
      cell.6.voltage: 3.306 V
      cell.7.voltage: 3.307 V
      cell.8.voltage: 3.308 V
      param.repeat_spare_cells: true
  - exchange: {port: uart, send: A5 40 94 08 00*8 81, reply: "A5 01 94 08 08 ??*8"}
  - exchange:
      port: uart
      send: A5 40 95 08 00*8 82
      reply:
        - A5 01 95 08 01 0C E5 0C E6 0C E7 00 1A
        - A5 01 95 08 02 0C E8 0C E9 0C EA 00 24
        - A5 01 95 08 03 0C EB 0C EC 0C EA 00 2B
