format: 1
title: LTO cell (a published OCV table; all else assumed)
credit: >-
  OCV from the Libre Solar BMS firmware, https://github.com/LibreSolar/bms-firmware, copyright The Libre Solar Project
  Contributors, Apache-2.0, which credits doi:10.3390/batteries5010031
notes:
  - No measurement stands behind this part. The OCV from 5 to 95 % is a second-hand table for a 13 Ah cell.
  - The OCV below 5 % and above 95 % is assumed, to lie between the 1.7 V and 2.75 V at which boards trip.
  - The resistances, the time constants, the self-discharge and the thermal figures are assumed.
chemistry: lto
capacity: 13 Ah
nominal_voltage: 2.3 V
ocv: [
  [0, 1.8], [0.5, 1.92], [1, 1.99], [2.5, 2.065], [5, 2.105], [10, 2.125], [15, 2.141], [20, 2.154], [25, 2.166],
  [30, 2.177], [35, 2.187], [40, 2.198], [45, 2.21], [50, 2.224], [55, 2.24], [60, 2.259], [65, 2.282], [70, 2.309],
  [75, 2.34], [80, 2.376], [85, 2.415], [90, 2.458], [95, 2.513], [98, 2.57], [100, 2.66]]
r0: 1.5 mohm
r1: 0.6 mohm
tau1: 20 s
r2: 0.9 mohm
tau2: 300 s
activation: 3000 K
self_discharge: 2 %
heat_capacity: 400 J/K
thermal_resistance: 4.6 K/W
