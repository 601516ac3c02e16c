# SunSpec models 1, 802 and 805, laid out as in the SunSpec Alliance's model definitions. Points that a board does not
# implement read 0xFFFF, or 0x8000 if signed. Which alarms set which event is vbms-defined.
format: 1
extends: common.yaml
title: SunSpec

memory: {controller_heartbeat: 0, inverter_state: 1}

blocks:
  SunSpec model 1: {first: 40000, last: 40069}
  SunSpec model 802: {first: 40070, last: 40133, fill: 0xFFFF}
  SunSpec model 805: {first: 40134, last: 40435, fill: null}

registers:
  40000: {name: SunS, value: 0x53756E53, type: u32}
  40002: {name: 1.ID, value: 1}
  40003: {name: 1.L, value: 66}
  40004: {name: 1.Mn, value: vendor, type: text, words: 16}
  40020: {name: 1.Md, value: model, type: text, words: 16}
  40044: {name: 1.Vr, value: param.software_version, type: text, words: 8, write: false}
  40052: {name: 1.SN, value: serial, type: text, words: 16}
  40068: {name: 1.DA, value: param.address}
  40069: {name: 1.Pad, value: 0x8000}

  40070: {name: 802.ID, value: 802}
  40071: {name: 802.L, value: 62}
  40072: {name: 802.AHRtg, value: param.rated_capacity, step: 0.1 Ah, write: false}
  40073: {name: 802.WHRtg, value: {from: param.rated_capacity, times: &nominal {from: nominal_voltage, times: cells}}, step: 10 Wh}
  40074: {name: 802.WChaRteMax, value: {from: param.charge_current_limit, times: *nominal}, step: 10 W}
  40075: {name: 802.WDisChaRteMax, value: {from: param.discharge_current_limit, times: *nominal}, step: 10 W}
  40081: {name: 802.SoC, value: soc, step: 0.1 %}
  40082: {name: 802.DoD, value: {from: soc, scale: -1, offset: 100}, step: 0.1 %}
  40083: {name: 802.SoH, value: soh, step: 0.1 %}
  40084: {name: 802.NCyc, value: cycles, type: u32}
  40086:
    name: 802.ChaSt
    cases:
      4: {from: state, map: {charging: 1}}
      3: {from: state, map: {discharging: 1}}
      1: &disconnected {none: [fet.charge, fet.discharge]}
      5: {from: soc, above: 99.95}
      2: {from: soc, below: 0.05}
      6: true
  40087: {name: 802.LocRemCtl, value: 0}
  40088: {name: 802.Hb, value: uptime, wrap: 0xFFFF}
  40089: {name: 802.CtrlHb, value: memory.controller_heartbeat}
  40090: {name: 802.AlmRst, command: {0: null, 1: clear_faults}}
  40091: {name: 802.Typ, value: chemistry, enum: {lfp: 4, nmc: 4, lto: 4, sodium: 99}}
  40092:
    name: 802.State
    cases: {99: protections, 1: *disconnected, 4: {from: mode, map: {idle: 1}}, 3: true}
  40096:
    name: 802.Evt1
    type: u32
    bits:
      0: {any: [protection.afe_error, alarm.afe_error]}
      1:
        any:
          [protection.charge_overtemperature, protection.discharge_overtemperature, protection.mos_overtemperature,
           protection.ambient_overtemperature]
      2:
        any:
          [alarm.charge_overtemperature, alarm.discharge_overtemperature, alarm.mos_overtemperature,
           alarm.ambient_overtemperature]
      3: {any: [protection.charge_undertemperature, protection.discharge_undertemperature, protection.ambient_undertemperature]}
      4: {any: [alarm.charge_undertemperature, alarm.discharge_undertemperature, alarm.ambient_undertemperature]}
      5: protection.charge_overcurrent*
      6: alarm.charge_overcurrent*
      7: {any: [protection.discharge_overcurrent*, protection.short_circuit]}
      8: {any: [alarm.discharge_overcurrent*, alarm.short_circuit]}
      9: {any: [protection.cell_overvoltage*, protection.pack_overvoltage*]}
      10: {any: [alarm.cell_overvoltage*, alarm.pack_overvoltage*]}
      11: {any: [protection.cell_undervoltage*, protection.pack_undervoltage*]}
      12: {any: [alarm.cell_undervoltage*, alarm.pack_undervoltage*]}
      20: {any: [alarm.charge_fet_welded, alarm.discharge_fet_welded, alarm.charge_fet_open, alarm.discharge_fet_open]}
      25: protection.open_wire
      26: {any: [alarm.open_wire, alarm.ntc_error, alarm.heater_error]}
      29: alarm.eeprom_error
  40098: {name: 802.Evt2, value: 0, type: u32}
  40100:
    name: 802.EvtVnd1
    value: protections
    type: set
    words: 2
    reversed: true
    members: &faults
      [open_wire, afe_error, ntc_error, eeprom_error, heater_error, charge_fet_welded, discharge_fet_welded,
       charge_fet_open, discharge_fet_open]
  40102: {name: 802.EvtVnd2, value: alarms, type: set, words: 2, reversed: true, members: *faults}
  40104: {name: 802.V, value: voltage, step: 0.01 V}
  40105: {name: 802.VMax, value: limit.charge_voltage, step: 0.01 V}
  40106: {name: 802.VMin, value: limit.discharge_voltage, step: 0.01 V}
  40107: {name: 802.CellVMax, value: cell.max, step: 1 mV}
  40108: {name: 802.CellVMaxStr, value: 1}
  40109: {name: 802.CellVMaxMod, value: 1}
  40110: {name: 802.CellVMin, value: cell.min, step: 1 mV}
  40111: {name: 802.CellVMinStr, value: 1}
  40112: {name: 802.CellVMinMod, value: 1}
  40113: {name: 802.CellVAvg, value: cell.mean, step: 1 mV}
  40114: {name: 802.A, value: {from: current, scale: -1}, type: s16, step: 0.1 A, absent: 0x8000}
  40115: {name: 802.AChaMax, value: limit.charge_current, step: 0.1 A}
  40116: {name: 802.ADisChaMax, value: limit.discharge_current, step: 0.1 A}
  40117: {name: 802.W, value: {from: power, scale: -1}, type: s16, step: 10 W, absent: 0x8000}
  40119: {name: 802.ReqW, value: 0x8000}
  40120:
    name: 802.SetOp
    value: {any: [param.charge_switch, param.discharge_switch]}
    enum: {true: 1, false: 2}
    write: [param.charge_switch, param.discharge_switch]
  40121: {name: 802.SetInvState, value: memory.inverter_state, enum: {1: 1, 2: 2, 3: 3}}
  40122: {name: 802.AHRtg_SF, value: -1, type: s16}
  40123: {name: 802.WHRtg_SF, value: 1}
  40124: {name: 802.WChaDisChaMax_SF, value: 1}
  40125: {name: 802.DisChaRte_SF, value: 0x8000}
  40126: {name: 802.SoC_SF, value: -1, type: s16}
  40127: {name: 802.DoD_SF, value: -1, type: s16}
  40128: {name: 802.SoH_SF, value: -1, type: s16}
  40129: {name: 802.V_SF, value: -2, type: s16}
  40130: {name: 802.CellV_SF, value: -3, type: s16}
  40131: {name: 802.A_SF, value: -1, type: s16}
  40132: {name: 802.AMax_SF, value: -1, type: s16}
  40133: {name: 802.W_SF, value: 1}

  40134: {name: 805.ID, value: 805}
  40135: {name: 805.L, value: {from: cells, scale: 4, offset: 42}}
  40136: {name: 805.StrIdx, value: 1}
  40137: {name: 805.ModIdx, value: 1}
  40138: {name: 805.NCell, value: cells}
  40139: {name: 805.SoC, value: soc, step: 0.1 %}
  40140: {name: 805.DoD, value: {from: soc, scale: -1, offset: 100}, step: 0.1 %}
  40141: {name: 805.SoH, value: soh, step: 0.1 %}
  40142: {name: 805.NCyc, value: cycles, type: u32}
  40144: {name: 805.V, value: voltage, step: 0.01 V}
  40145: {name: 805.CellVMax, value: cell.max, step: 1 mV}
  40146: {name: 805.CellVMaxCell, value: cell.highest}
  40147: {name: 805.CellVMin, value: cell.min, step: 1 mV}
  40148: {name: 805.CellVMinCell, value: cell.lowest}
  40149: {name: 805.CellVAvg, value: cell.mean, step: 1 mV}
  40150: {name: 805.CellTmpMax, value: ntc.max, type: s16, step: 0.1 °C}
  40151: {name: 805.CellTmpMaxCell, value: 0xFFFF}
  40152: {name: 805.CellTmpMin, value: ntc.min, type: s16, step: 0.1 °C}
  40153: {name: 805.CellTmpMinCell, value: 0xFFFF}
  40154: {name: 805.CellTmpAvg, value: ntc.mean, type: s16, step: 0.1 °C}
  40155: {name: 805.NCellBal, value: balancing, length: true}
  40156: {name: 805.SN, value: serial, type: text, words: 16}
  40172: {name: 805.SoC_SF, value: -1, type: s16}
  40173: {name: 805.SoH_SF, value: -1, type: s16}
  40174: {name: 805.DoD_SF, value: -1, type: s16}
  40175: {name: 805.V_SF, value: -2, type: s16}
  40176: {name: 805.CellV_SF, value: -3, type: s16}
  40177: {name: 805.Tmp_SF, value: -1, type: s16}
  40178: {name: 805.CellV, value: cell.*.voltage, count: cells, stride: 4, step: 1 mV, ends_with: [0xFFFF, 0]}
  40179: {name: 805.CellTmp, value: ntc.mean, count: cells, stride: 4, type: s16, step: 0.1 °C}
  40180: {name: 805.CellSt, value: cell.*.balancing, count: cells, stride: 4, type: u32}
