format: 1
title: Front end and shunt of the YDE S03
source: "accuracy chapter 2; that of the pack voltage is assumed; the resolutions are those of its registers"
resolution: {cell: 1 mV, voltage: 10 mV, current: 10 mA, temperature: 0.1 K}
accuracy: {cell: 20 mV, voltage: 0.5 %, current: 2 %, temperature: 2 K}
