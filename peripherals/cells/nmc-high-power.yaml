format: 1
extends: lg-hg2
title: High-power NMC cell (the LG 18650HG2's curves, with less resistance)
notes:
  - The resistance and the cooling are assumed, not measured. They let a 30 Ah drone pack carry 400 A.
resistance_scale: 0.2
thermal_resistance: 3 K/W
