import pytest
from hypothesis import given
from hypothesis import strategies as st

import vbms
from vbms.firmware.image import build_image, version_of

IMAGE = build_image("2.5.1", bytes(range(256)))


def test_an_image_brings_its_version():
    assert version_of(IMAGE, "1.0.0") == "2.5.1"


def test_a_vendors_file_counts_as_the_next_version():
    assert version_of(b"\x00\x20\x01\x08" * 100, "1.0.9") == "1.0.10"


@given(st.integers(0, len(IMAGE) - 1), st.integers(1, 255))
def test_a_cut_or_a_changed_byte_anywhere_is_refused(place, flip):
    for image in (IMAGE[:place], IMAGE[:place] + bytes([IMAGE[place] ^ flip]) + IMAGE[place + 1 :]):
        with pytest.raises(vbms.Error, match="the firmware image is"):
            version_of(image, "1.0.0")
