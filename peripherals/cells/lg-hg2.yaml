format: 1
title: LG 18650HG2
credit: Kollmeyer, Vidal, Naguib and Skells (2020), doi:10.17632/cp3473x7xv.3, CC BY 4.0
notes: ["The OCV is measured; the other figures are assumed."]
chemistry: nmc
capacity: 2.778 Ah
nominal_voltage: 3.6 V
ocv: [[0.0, 2.8793], [0.25, 2.9213], [0.75, 2.9855], [1.25, 3.0347], [1.75, 3.0752], [2.25, 3.1097], [3.0, 3.1531], [3.75, 3.1884], [4.5, 3.2171], [6.0, 3.2602], [10.0, 3.3587], [13.0, 3.4102], [18.0, 3.4812], [20.0, 3.502], [25.0, 3.5443], [27.0, 3.5676], [30.0, 3.5956], [43.0, 3.6811], [48.0, 3.7214], [54.0, 3.7781], [58.0, 3.8238], [63.0, 3.8746], [73.0, 3.9585], [83.0, 4.0573], [86.0, 4.0772], [93.0, 4.1024], [95.5, 4.1181], [98.0, 4.1468], [99.0, 4.1647], [100.0, 4.1881]]
r0: 19 mohm
r1: 9 mohm
tau1: 15 s
r2: 10 mohm
tau2: 200 s
activation: 3000 K
self_discharge: 2 %
heat_capacity: 50 J/K
thermal_resistance: 7 K/W
