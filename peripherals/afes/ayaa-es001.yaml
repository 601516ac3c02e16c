format: 1
title: Front end and shunt of the AYAA ES001
source: "accuracy section 2; the resolutions are assumed"
resolution: {cell: 1 mV, voltage: 10 mV, current: 10 mA, temperature: 0.1 K}
accuracy: {cell: 10 mV, voltage: 2 %, current: 2 %, temperature: 2 K}
