format: 1
title: Front end and shunt of the AYAA EF-002
source: "accuracy section 2, the current within the stricter of its two figures; the resolutions are assumed"
resolution: {cell: 1 mV, voltage: 10 mV, current: 10 mA, temperature: 0.1 K}
accuracy: {cell: 5 mV, voltage: 1 %, current: 0.1 %, temperature: 2 K}
