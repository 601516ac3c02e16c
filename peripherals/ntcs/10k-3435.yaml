format: 1
title: 10 kΩ NTC, B 3435, under a pull-up into a 12-bit ADC
source: the NTC is that of the EF-002 datasheet, 5.1; the rest is assumed
resistance: 10 kohm
beta: 3435 K
pull_up: 10 kohm
adc_bits: 12
