format: 1
extends: standard
title: Back-to-back FETs with a precharge resistor across the discharge FET
drop_at_rating: 45 mV
rise_at_rating: 8 K
precharge_resistance: 2 ohm
