format: 1
extends: a123-26650
title: LFP cell (the A123 ANR26650M1B, scaled)
