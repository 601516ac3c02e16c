format: 1
name: A rack of packs
about: Three packs in parallel on one RS485 line, at addresses 1 to 3, each with its own CAN port, and a spare on TCP.
boards:
  # `count` makes shelf-1, shelf-2 and shelf-3. The name `shelf` means all three.
  shelf: {model: ayaa-es001, count: 3, cells: 14, soc: 70, spread: 2, expose: {can: socketcand}}
  spare:
    model: daly-r10k
    soc: 50
    expose: {uart: tcp}
buses:
  line: {ports: [shelf.rs485], expose: pty}
parallel: [shelf]
