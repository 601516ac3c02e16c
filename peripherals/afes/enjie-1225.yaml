format: 1
title: Front end and shunt of the Enjie 1225
source: "accuracy 3.1 to 3.3; the resolutions are those of its protocol"
resolution: {cell: 1 mV, voltage: 10 mV, current: 10 mA, temperature: 0.1 K}
accuracy: {cell: 20 mV, voltage: 0.5 %, current: 1 %, temperature: 2 K}
