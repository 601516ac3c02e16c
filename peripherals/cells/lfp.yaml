format: 1
extends: a123-26650
title: LFP cell in a pack (the A123 ANR26650M1B, scaled)
notes:
  - The electrical figures are the measured cell's. Scaling a 2.5 Ah cell to a large one is an approximation.
  - The thermal figures are assumed. They stand for a cell boxed in a pack, which cools in about an hour.
heat_capacity: 80 J/K
thermal_resistance: 16 K/W
