format: 1
name: Reading a Modbus frame
about: How a program asks a BMS for its numbers, byte by byte.
boards:
  bms: {model: yde-s03, cells: 8, soc: 80}
steps:
  - say: >-
      A BMS keeps its readings in numbered slots, called registers. A program, the host, asks for them over a wire, in a
      language called Modbus. This pack is 80 % full, and register 0 says so.
    expect: {soc: 80}

  - say: >-
      The host sends a frame of eight bytes, written here in hex. 01 is the board's address. 03 means "read". 00 00 is
      the first register, and 00 01 is how many. 84 0A is a checksum of the rest.
    exchange: {port: uart, send: "01 03 00 00 00 01 84 0A", reply: "01 03 ..."}

  - say: >-
      The reply repeats 01 03. Then 02 says that two bytes of data follow: 1F 40, which is 8000. This register counts
      hundredths of a percent, so that is 80 %. A checksum ends the frame.
    exchange: {port: uart, send: "01 03 00 00 00 01 84 0A", reply: "01 03 02 1F 40 B1 84"}

  - say: >-
      We draw 12.5 A and read register 1, the current. FB 1E is 64286. But this register is signed, so we take away
      65536. That leaves −1250 hundredths of an amp, and the minus means discharge.
    set: {load: 12.5 A}
  - expect: {current: -12.5 A}
  - exchange: {port: uart, send: "01 03 00 01 00 01 D5 CA", reply: "01 03 02 FB 1E 7B 7C"}

  - say: >-
      We ask for register 70 00, which does not exist. The board answers 83 in place of 03, which marks an error, and
      then 02, which means "no such register".
    exchange: {port: uart, send: "01 03 70 00 00 01 9E CA", reply: "01 83 02 C0 F1"}

  - say: >-
      Noise on the wire flips one bit of a request. The checksum no longer fits, so the board says nothing at all. A
      host must stop waiting after a while, and ask again.
    exchange: {port: uart, send: "01 03 00 04 00 01 84 0A", reply: null, within: 0.3 s}
