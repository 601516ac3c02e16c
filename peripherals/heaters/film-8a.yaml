format: 1
title: Heating film on the cells
source: "assumed, within the 10 A of the ES001 datasheet, 3.1"
current: 8 A
