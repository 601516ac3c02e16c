format: 1
title: "LG 18650HG2"
credit: "Fitted to data by Kollmeyer, Vidal, Naguib and Skells (2020), doi:10.17632/cp3473x7xv.3, CC BY 4.0"
notes:
  - "Fitted by vbms fit to nmc_us06_25c.csv: 7.2 mV RMS."
  - "Fitted by vbms fit to nmc_us06_0c.csv: 54.2 mV RMS."
  - "Not fitted to, but checked against, nmc_hppc_25c.csv: 18.8 mV RMS."
  - "The self-discharge is assumed."
  - "The logs cover 6 to 100 % SOC. Elsewhere the curve's shape is that of the OCV table."
chemistry: nmc
capacity: 2.778 Ah
nominal_voltage: 3.6 V
ocv: [
  [0, 2.8621], [0.25, 2.9034], [0.5, 2.9365], [0.75, 2.9640], [1.25, 3.0102], [2.25, 3.0812], [3.25, 3.1319],
  [4, 3.1585], [5, 3.1847], [10, 3.3059], [12, 3.3482], [14, 3.3901], [18, 3.4547], [20, 3.4866], [25, 3.5290],
  [27, 3.5440], [30, 3.5647], [35, 3.6001], [40, 3.6330], [45, 3.6778], [50, 3.7228], [55, 3.7842], [60, 3.8356],
  [65, 3.8767], [70, 3.9186], [75, 3.9790], [80, 4.0251], [85, 4.0679], [90, 4.1054], [93, 4.1154], [96, 4.1328],
  [98, 4.1513], [100, 4.1869]]
r0: 18.04 mohm
r0_by_soc: [
  [0, 1.252], [5, 1.252], [10, 1.226], [20, 1.117], [35, 1.006], [50, 1.000], [80, 1.006], [100, 1.098]]
r1: 5.371 mohm
tau1: 5.743 s
r2: 17.65 mohm
tau2: 67.41 s
activation: 2414 K
self_discharge: 2 %
heat_capacity: 137.5 J/K
thermal_resistance: 1.968 K/W
