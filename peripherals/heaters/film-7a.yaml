format: 1
title: Heating film on the cells
source: "assumed"
current: 7 A
