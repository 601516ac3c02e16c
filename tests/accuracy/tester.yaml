# A cell tester: it draws nothing from the cells, and never interrupts a current.
format: 1
extends: base
title: Cell tester
options:
  cells: {default: 16, min: 1, max: 32}
  chemistry: [lfp, nmc, sodium, lto]
  rating: {default: 2000 A}
  capacity: 100 Ah
hardware:
  afe: yde-s03
gauge:
  full: cell.min > 5 V
modes:
  running: {draws: 0 A}
