format: 1
title: Heating film on the cells
source: "the EF-002 datasheet, 3.2"
current: 5 A
