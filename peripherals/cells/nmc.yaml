format: 1
extends: lg-hg2
title: NMC cell (the LG 18650HG2, scaled)
