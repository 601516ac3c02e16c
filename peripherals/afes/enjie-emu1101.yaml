format: 1
extends: enjie-1225
title: Front end and shunt of the Enjie EMU1101
source: "the resolutions are those of its protocol; the accuracy is assumed to be the 1225's"
resolution: {current: 1 mA}
