"""`vbms params`, and the PC tool's XML file."""

import re
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import vbms
from tests import needs
from tests.protocols.enjie_host import AsciiHost, word
from vbms.cli import main
from vbms.cli.params import export_parameters, import_parameters

EMU = "enjie-emu1101"
ALARM = "Monomer high voltage alarm"


@pytest.fixture
def params(capsysbinary, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["params", *map(str, arguments)])
        out, err = capsysbinary.readouterr()
        return ended.value.code, out, err.decode()

    return run


@pytest.fixture(scope="module")
def board():
    """Shared by tests whose imports fail, or each set the one value that they check."""
    with vbms.Rig() as rig:
        yield rig.add(EMU)


def short_file(*elements):
    return "<paraGroup>\n<filetype>Parameter</filetype>\n" + "\n".join(elements) + "\n</paraGroup>"


def parameter(name, value, unit="V"):
    return f"<parameter><Name>{name}</Name><Value>{value}</Value><Unit>{unit}</Unit></parameter>"


def group(name, value):
    return f"<param_bit_group><Name>{name}</Name><Value>{value}</Value></param_bit_group>"


def test_a_real_export_comes_back_byte_for_byte(params):
    real = needs.shared("captures/enjie-parameter-export.xml")
    assert params("import", EMU, real, "--state", "eeprom")[0] == 0
    assert params("export", EMU, "--state", "eeprom")[:2] == (0, real.read_bytes())


def test_a_real_export_sets_the_board(vbms_rig):
    bms = vbms_rig.add(EMU)
    import_parameters(bms, needs.shared("captures/enjie-parameter-export.xml"))
    block = AsciiHost(bms).get(0x47)
    assert [word(block, 2 + 2 * index, signed=True) for index in (0, 14, 52, 58)] == [3450, 5600, -15500, 28000]
    assert block[151:] == bytes.fromhex("FF DF FF 3F BF 9F BF 1F") + b"1101-SP75 "
    bms.set("cell.1.voltage", 3.46)
    vbms_rig.run("2 s")
    assert bms.get("alarms") == ["cell_overvoltage"]


def test_the_1225s_defaults(params, tmp_path):
    assert params("export", "enjie-1225", "-o", "out.xml")[0] == 0
    root = ElementTree.parse(tmp_path / "out.xml").getroot()
    shown = [f"{item.findtext('Value')} {item.findtext('Unit')}" for item in root.iter("parameter")]
    assert len(shown) == 87
    assert [shown[index] for index in (7, 14, 34, 56, 57, 65, 77)] == [
        "2.900 V", "14.50 V", "-20.0 ℃", "-50.00 A", "300 mS", "4 String", "48 When",
    ]  # fmt: skip
    assert params("import", "enjie-1225", "out.xml")[0] == 0


def test_the_state_folder_remembers_the_boards_size(params):
    with vbms.Rig(state="eeprom") as rig:
        rig.add(EMU, "left", cells=15, capacity=100).set("param.device_name", "A<B&C")
    assert params("export", EMU, "--state", "eeprom", "--name", "left", "-o", "left.xml")[0] == 0
    assert "belongs to enjie-emu1101" in params("export", "enjie-1225", "--state", "eeprom", "--name", "left")[2]
    assert params("import", EMU, "left.xml", "--state", "copy", "--cells", "15")[0] == 0
    with vbms.Rig(state="copy") as rig:
        bms = rig.add(EMU, cells=15)
        assert (bms.get("param.device_name"), bms.get("param.rated_capacity")) == ("A<B&C", 100)


def test_a_file_for_another_cell_count_leaves_nothing_behind(params, tmp_path):
    params("export", EMU, "--cells", "15", "-o", "15.xml")
    status, _, message = params("import", EMU, "15.xml", "--state", "eeprom")
    assert status == 2
    assert "15.xml:332: cells: 15 does not match this board, which has 16" in message
    assert not (tmp_path / "eeprom").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["export", "daly-r10k"], "daly-r10k has no parameter file"),
        (["export", EMU, "--state", "nowhere"], "holds no board named"),
        (["export", EMU, "-o", "kept.xml"], "give --force"),
        (["export", EMU, "-o", "no/such.xml"], "cannot write it"),
        (["import", EMU, "missing.xml"], "cannot read it"),
        (["import", EMU, "."], "not a regular file"),
    ],
)
def test_bad_arguments(params, tmp_path, arguments, message):
    (tmp_path / "kept.xml").write_text("mine")
    status, _, said = params(*arguments)
    assert (status, message in said) == (2, True)
    assert (tmp_path / "kept.xml").read_text() == "mine"


@pytest.mark.parametrize(
    ("value", "unit", "encoding", "volts"),
    [
        ("3.51", "V", "utf-8-sig", 3.51),
        ("3,520", "V", "utf-16", 3.52),
        (" 3530 ", "mV", "utf-8", 3.53),
        ("3.54", "伏", "utf-8", 3.54),
    ],
)
def test_spellings(board, tmp_path, value, unit, encoding, volts):
    (tmp_path / "in.xml").write_text(short_file(parameter(ALARM, value, unit)), encoding=encoding)
    import_parameters(board, tmp_path / "in.xml")
    assert board.get("param.cell_overvoltage_alarm") == volts


def test_a_whole_file_in_another_language_is_read_by_its_order(vbms_rig, tmp_path):
    source, target = vbms_rig.add(EMU, "source"), vbms_rig.add(EMU, "target")
    source.set("param.shutdown_delay", "12 h")
    text = re.sub(r"<Name>(?!BitGroup)[^<]+", "<Name>参数", export_parameters(source)).replace("When", "时")
    (tmp_path / "in.xml").write_text(text, encoding="utf-8")
    import_parameters(target, tmp_path / "in.xml")
    assert target.get("param.shutdown_delay") == 12 * 3600


GOOD = parameter("Equalization opening voltage", "3.333")


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("", 1, "not valid XML"),
        (short_file(GOOD, "<parameter>"), 5, "not valid XML: mismatched tag"),
        ('<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY v "3.5">]>' + short_file(parameter(ALARM, "&v;")), 2, "DOCTYPE"),
        (short_file(GOOD, parameter(ALARM, "&v;")), 4, "undefined entity"),
        ("<a>" * 5000, 1, "nested too deep"),
        ("<protocolConfig/>", 1, "its root is 'protocolConfig'"),
        (short_file(GOOD).replace(">Parameter<", ">History<"), 2, "the filetype is 'History'"),
        (short_file(), 1, "holds no parameters"),
        (short_file(GOOD, "<paramter/>"), 4, "did you mean 'parameter'"),
        (short_file(GOOD, "<parameter><Name>SOC</Name></parameter>"), 4, "needs one <Value>"),
        (short_file(GOOD, parameter("Monomer high voltag alarm", 3.5)), 4, f"did you mean '{ALARM}'"),
        (short_file(GOOD, GOOD), 4, "given twice; first on line 3"),
        (short_file(GOOD, parameter(ALARM, "high")), 4, "'high' is not a number"),
        (short_file(GOOD, parameter(ALARM, "1e999")), 4, "out of range"),
        (short_file(GOOD, parameter(ALARM, 3.5, "A")), 4, "is not a voltage"),
        (short_file(GOOD, parameter(ALARM, 70)), 4, "does not fit"),
        (short_file(GOOD, parameter(ALARM, 4.4)), 4, "4.4 V is out of range; allowed: 3.4 V .* to 4.3 V"),
        (short_file(GOOD, parameter("Output soft start delay", "2,000", "mS")), 4, "is not a number"),
        (short_file(GOOD, parameter("Standby shutdown delay", 1.5, "When")), 4, "not a multiple"),
        (short_file(GOOD, group("BitGroup8", "FF")), 4, "unknown switch group"),
        (short_file(GOOD, group("BitGroup1", "255")), 4, "not a byte in hex"),
        (short_file(GOOD, "<modualName>MUCH TOO LONG</modualName>"), 4, "does not fit"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_fault_names_its_line_and_stores_nothing(board, tmp_path, text, line, message):
    before = export_parameters(board)
    (tmp_path / "in.xml").write_text(text)
    with pytest.raises(vbms.Error, match=rf"in\.xml:{line}: .*{message}"):
        import_parameters(board, tmp_path / "in.xml")
    assert export_parameters(board) == before


def test_size_limit(board, tmp_path):
    (tmp_path / "in.xml").write_text(short_file(GOOD, " " * (1 << 20)))
    with pytest.raises(vbms.Error, match="larger than the limit of 1 MiB"):
        import_parameters(board, tmp_path / "in.xml")


@given(at=st.integers(0, 260), cut=st.integers(0, 8), noise=st.text('<>&;/"-.,e019 \n\0é', max_size=5))
def test_a_damaged_file_is_stored_whole_or_refused(board, tmp_path_factory, at, cut, noise):
    path = tmp_path_factory.getbasetemp() / "damaged.xml"
    text = short_file(parameter("Work record interval", 20, "Minutes"), group("BitGroup7", "1E"))
    path.write_text(text[:at] + noise + text[at + cut :], encoding="utf-8")
    board.set("param.history_interval", "30 min")
    try:
        import_parameters(board, path)
    except vbms.Error as error:
        assert re.search(r"damaged\.xml:\d+: ", str(error))
        assert board.get("param.history_interval") == 1800
    else:
        assert board.get("param.history_interval") % 60 == 0


def test_run_imports_at_the_start(tmp_path):
    (tmp_path / "in.xml").write_text(short_file(parameter(ALARM, 3.456)))
    arguments = ["run", EMU, "--params", "in.xml", "--state", "eeprom", "--for", "0.1s", "-q"]
    subprocess.run([needs.tool("vbms"), *arguments], cwd=tmp_path, check=True, capture_output=True)
    with vbms.Rig(state=tmp_path / "eeprom") as rig:
        assert rig.add(EMU).get("param.cell_overvoltage_alarm") == 3.456
