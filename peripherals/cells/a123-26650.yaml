format: 1
title: A123 ANR26650M1B
credit: Aloisio Kawakita de Souza (2021), doi:10.17632/p8kf893yv3.1, CC BY 4.0
notes: ["The OCV is measured; the other figures are assumed."]
chemistry: lfp
capacity: 2.578 Ah
nominal_voltage: 3.2 V
ocv: [[0.0, 2.2165], [0.25, 2.4367], [0.5, 2.5842], [0.75, 2.6816], [1.0, 2.7449], [1.25, 2.7912], [1.5, 2.828], [2.0, 2.887], [2.5, 2.9332], [3.25, 2.9882], [4.0, 3.0326], [5.0, 3.0809], [7.0, 3.1544], [8.0, 3.1819], [9.0, 3.1975], [16.0, 3.2186], [26.0, 3.2655], [34.0, 3.2865], [40.0, 3.2944], [64.0, 3.3056], [75.0, 3.3326], [92.0, 3.3412], [96.5, 3.3491], [98.0, 3.3633], [98.5, 3.3761], [99.0, 3.4012], [99.25, 3.4222], [99.5, 3.4524], [99.75, 3.4969], [100.0, 3.5699]]
r0: 10 mohm
r1: 7 mohm
tau1: 20 s
r2: 12 mohm
tau2: 600 s
activation: 3000 K
self_discharge: 2 %
heat_capacity: 80 J/K
thermal_resistance: 3 K/W
