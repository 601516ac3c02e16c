format: 1
title: Back-to-back FETs in the negative lead, sized to the board's rating
source: assumed
drop_at_rating: 100 mV
diode_drop: 0.7 V
rise_at_rating: 15 K
time_constant: 3 min
