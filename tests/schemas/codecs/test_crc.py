import binascii
import random
from functools import reduce
from operator import xor

import pytest

from geobits.schemas.codecs import Crc

# Width, polynomial, start, final XOR and the CRC of "123456789", from Greg Cook's catalogue of
# parametrised CRC algorithms (CRC RevEng).
CATALOGUE = {
    "CRC-8/SMBUS": (8, 0x07, 0, 0, 0xF4),
    "CRC-8/SAE-J1850": (8, 0x1D, 0xFF, 0xFF, 0x4B),
    "CRC-10/ATM": (10, 0x233, 0, 0, 0x199),
    "CRC-15/CAN": (15, 0x4599, 0, 0, 0x059E),
    "CRC-16/XMODEM": (16, 0x1021, 0, 0, 0x31C3),
    "CRC-16/IBM-3740": (16, 0x1021, 0xFFFF, 0, 0x29B1),
    "CRC-16/GENIBUS": (16, 0x1021, 0xFFFF, 0xFFFF, 0xD64E),
    "CRC-16/UMTS": (16, 0x8005, 0, 0, 0xFEE8),
    "CRC-24/OPENPGP": (24, 0x864CFB, 0xB704CE, 0, 0x21CF02),
    "CRC-32/BZIP2": (32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF, 0xFC891918),
    "CRC-32/MPEG-2": (32, 0x04C11DB7, 0xFFFFFFFF, 0, 0x0376E6E7),
    "CRC-64/ECMA-182": (64, 0x42F0E1EBA9EA3693, 0, 0, 0x6C40DF5F0B497347),
}


def catalogued(name):
    width, polynomial, start, final, _ = CATALOGUE[name]
    return Crc(width, polynomial, start=start, final=final)


@pytest.mark.parametrize("name", CATALOGUE)
def test_published_check_value(name):
    assert catalogued(name)(b"123456789") == CATALOGUE[name][-1]


@pytest.mark.parametrize("name", CATALOGUE)
def test_unrolled_tables_give_the_same_crc_at_any_size_in_any_order(name):
    crc, generator = catalogued(name), random.Random(0)
    for size in (9, 1, 14, 4):
        data = generator.randbytes(size)
        entries = (table[byte] for table, byte in zip(crc.tables(size), data, strict=True))
        assert reduce(xor, entries) == crc(data)


def test_agrees_with_zlib_once_the_bits_are_mirrored():
    def mirrored(number, width):
        return int(f"{number:0{width}b}"[::-1], 2)

    data = random.Random(0).randbytes(1000)
    ours = catalogued("CRC-32/BZIP2")(bytes(mirrored(byte, 8) for byte in data))
    assert mirrored(ours, 32) == binascii.crc32(data)


def test_mode_s_parity_of_a_captured_frame():
    assert Crc(24, 0xFFF409)(bytes.fromhex("8D406B902015A678D4D220")) == 0xAA4BDA


def test_no_bytes_give_the_start_value():
    assert catalogued("CRC-24/OPENPGP")(b"") == 0xB704CE


def test_coding_names_the_parameters():
    words = "CRC-16 (polynomial 0x1021, start 0xFFFF, final XOR 0xFFFF)"
    assert catalogued("CRC-16/GENIBUS").coding() == words


@pytest.mark.parametrize(("width", "polynomial"), [(5, 0x05), (16, 0x11021)])
def test_refuses_a_narrow_crc_and_a_polynomial_with_its_top_bit(width, polynomial):
    with pytest.raises(ValueError, match="8 bits or more"):
        Crc(width, polynomial)
