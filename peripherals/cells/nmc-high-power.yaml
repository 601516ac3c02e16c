format: 1
extends: lg-hg2
title: High-power NMC cell in a pack (the LG 18650HG2's curves, with less resistance)
notes:
  - No high-power cell was measured. The curves are those of a 3 Ah cell; scaling it is an approximation.
  - The thermal figures are assumed. They stand for a cell boxed in a pack, which cools in about an hour.
  - The resistance scale is assumed. It lets a 30 Ah drone pack carry 400 A.
resistance_scale: 0.13
heat_capacity: 50 J/K
thermal_resistance: 30 K/W
