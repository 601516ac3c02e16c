import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import vbms
from tests.scenario.playing import check, play
from vbms.scenario.player import Failure
from vbms.scenario.wire_text import BytePattern, FramePattern, parse_bytes, parse_frame

# Daly's 0x90: no current is 30000, and 80 % is 800.
ASK = "port: uart, send: A5 40 90 08 00*8 7D"
TOTALS = '"A5 01 90 08 ??*4 75 30 03 20 ??"'
ASK_CAN = 'port: can, send: "18900140#0000000000000000"'


@pytest.mark.parametrize(
    ("fault", "exchange"),
    [
        ("", f"{ASK}, reply: {TOTALS}, pieces: 1"),
        ("", "port: uart, send: A5 40 90 08 00*8 FF, reply: null, within: 0.05 s"),
        ("", "port: uart, send: [A5 40 90, 08 00*8 7D], reply: A5 01 90 ..."),
        ("", f"{ASK}, never: ... A5 40 ..., within: 0.05 s"),
        ("", f'{ASK_CAN}, reply: "189040??#??*4 7530 0320"'),
        ("", f'{ASK_CAN}, never: "18914001#...", within: 0.05 s'),
        ("port.uart.fault.echo: true", f"{ASK}, reply: A5 40 90 ... 7D A5 01 90 ??*10"),
        ("port.uart.fault.delay: 0.1 s", f"{ASK}, reply: {TOTALS}, after: 0.09 s, within: 20 s"),
        ("port.uart.fault.split: true", f"{ASK}, reply: {TOTALS}, pieces: {{above: 1}}, within: 20 s"),
        ("port.uart.fault.drop: {next: 2}", f"{ASK}, reply: {TOTALS}, times: 5, answered: 3, within: 0.05 s"),
        ("port.uart.fault.strict_baud: true", f"{ASK}, rate: 115200, never: {TOTALS}, within: 0.05 s"),
    ],
)
def test_exchanges_that_hold(tmp_path, fault, exchange):
    now, _ = play(tmp_path, f"- set: {{{fault}}}\n- exchange: {{{exchange}}}")
    assert now == 0


@pytest.mark.parametrize(
    ("fault", "exchange", "found"),
    [
        ("soc: 50", f"{ASK}, reply: {TOTALS}", "75 30 01 F4"),
        ("port.uart.fault.drop: true", f"{ASK}, reply: {TOTALS}", "nothing came"),
        ("port.uart.fault.duplicate: true", f"{ASK}, reply: {TOTALS}", "A5 01 90"),
        ("", f"{ASK}, reply: null", "A5 01 90"),
        ("", f"{ASK}, never: ... 75 30 ...", "A5 01 90"),
        ("", f"{ASK}, reply: {TOTALS}, pieces: {{above: 1}}", "1 piece"),
        ("port.uart.fault.drop: {next: 1}", f"{ASK}, reply: {TOTALS}, times: 3, answered: 3", "2 did"),
        ("", f'{ASK_CAN}, reply: "18914001#..."', "18904001#"),
    ],
)
def test_exchanges_that_fail_show_what_came(tmp_path, fault, exchange, found):
    with pytest.raises(Failure, match=rf"s\.yaml:5: .*expected .* but .*{found}"):
        play(tmp_path, f"- set: {{{fault}}}\n- exchange: {{{exchange}, within: 0.05 s}}")


def test_a_reply_that_comes_too_soon_fails(tmp_path):
    with pytest.raises(Failure, match="no sooner than 10 s"):
        play(tmp_path, f"- exchange: {{{ASK}, reply: {TOTALS}, after: 10 s, within: 20 s}}")


@pytest.mark.parametrize(
    ("exchange", "message"),
    [
        ("port: urat, send: A5", "did you mean 'uart'"),
        ("port: uart, send: A5 4", "hex pairs"),
        ('port: uart, send: "A5 ??"', "cannot hold"),
        ("port: uart", "nothing to send"),
        ("port: can, send: A5", "not a CAN frame"),
        ('port: can, send: "FFF#00"', "does not fit"),
        ("port: uart, send: A5, answered: 1", "needs a `reply`"),
    ],
)
def test_bad_exchanges(tmp_path, exchange, message):
    with pytest.raises(vbms.Error, match=rf"s\.yaml:4: .*{re.escape(message)}"):
        check(tmp_path, f"- exchange: {{{exchange}}}")


@given(st.lists(st.sampled_from(["61", "62", "??", "..."]), max_size=7), st.text("ab", max_size=8))
def test_a_pattern_means_what_the_same_regular_expression_does(tokens, text):
    expression = "".join({"61": "a", "62": "b", "??": ".", "...": ".*"}[token] for token in tokens)
    assert BytePattern(" ".join(tokens)).matches(text.encode()) == bool(re.fullmatch(expression, text))


@given(st.text("01aF?.*#R \né", max_size=24))
def test_any_text_is_read_or_refused(text):
    for read in (parse_bytes, parse_frame, BytePattern, FramePattern):
        try:
            assert read(text) is not None
        except vbms.Error as error:
            assert str(error)
