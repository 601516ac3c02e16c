format: 1
extends: lg-hg2
title: NMC cell in a pack (the LG 18650HG2, scaled)
notes:
  - The curves are the measured cell's. Scaling a 3 Ah cell to a large one is an approximation.
  - The thermal figures are assumed. They stand for a cell boxed in a pack, which cools in about an hour.
  - The resistance scale is assumed. It lets a 100 Ah pack carry 300 A.
resistance_scale: 0.6
heat_capacity: 50 J/K
thermal_resistance: 20 K/W
