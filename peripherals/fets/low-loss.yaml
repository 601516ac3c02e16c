format: 1
extends: standard
title: Back-to-back FETs that rise 5 K in ten minutes at their rating
source: the rise is that of the EF-002 datasheet, 3.2; the rest is assumed
drop_at_rating: 60 mV
rise_at_rating: 5.2 K
