format: 1
title: LFP cell
chemistry: lfp
capacity: 2.5 Ah
nominal_voltage: 3.2 V
ocv: [[0, 2.2165], [1, 2.745], [3, 2.971], [5, 3.081], [9, 3.198], [21, 3.246], [37, 3.291], [65, 3.307], [77, 3.335], [97, 3.352], [99, 3.401], [100, 3.57]]
r0: 9 mohm
r1: 6 mohm
tau1: 20 s
r2: 8 mohm
tau2: 400 s
activation: 3000 K
self_discharge: 2 %
heat_capacity: 80 J/K
thermal_resistance: 4 K/W
