format: 1
title: Front end and shunt of the Daly DL-R10K
source: "accuracy 5.11; that of the pack voltage and the resolutions are assumed"
resolution: {cell: 1 mV, voltage: 10 mV, current: 10 mA, temperature: 0.1 K}
accuracy: {cell: 15 mV, voltage: 0.4 %, current: 3 %, temperature: 2 K}
