"""The CX25874's registers and solver against the datasheet's tables."""

import csv
import ctypes
import re

import pytest

import gst

NORMS = {"NTSC": 1, "NTSC-M": 1, "PAL-BDGHI": 4, "PAL-M": 5, "PAL-N": 6, "PAL-Nc": 7, "SECAM": 9}
ROM = [0x38, *range(0x76, 0xB6, 2)]


def structure(doubles, names):
    return type("", (ctypes.Structure,), {"_fields_": [(name, ctypes.c_double if name in doubles else ctypes.c_int)
                                                       for name in names.split()]})


Mode = structure((), "norm width height h_clki v_linesi three_two ycbcr interlaced vbi_lines shift_x shift_y first_only")
Wish = structure(("hoc", "voc", "blanking"), "norm ycbcr width height hoc voc at_most crystal step blanking")


@pytest.fixture
def lib():
    library = ctypes.CDLL(str(gst.BUILD / "tests/libtv-modes.so"))
    library.cxav_tv_mode_hoc.restype = library.cxav_tv_mode_voc.restype = ctypes.c_double
    return library


def shared(name):
    return (gst.SHARED / name).read_text()


def registers(lib, mode):
    values = ctypes.create_string_buffer(256)
    return values.raw if lib.cxav_tv_mode_write(ctypes.byref(mode), 13_500_000, values) else None


def overscan(lib, mode):
    return 100 * lib.cxav_tv_mode_hoc(ctypes.byref(mode)), 100 * lib.cxav_tv_mode_voc(ctypes.byref(mode))


def solve(lib, like, hoc, voc, step=1):
    mode = Mode()
    wish = Wish(like.norm, 0, like.width, like.height, hoc / 100, voc / 100, 0, 13_500_000, step, 0)
    assert lib.cxav_tv_solve(ctypes.byref(wish), ctypes.byref(mode), None)
    return mode


@pytest.mark.shared
def test_all_48_rom_modes(lib):
    rows = list(csv.DictReader(shared("chips/cx25874-modes.tsv").splitlines(), delimiter="\t"))
    assert len(rows) == 48
    for row in rows:
        values = ctypes.create_string_buffer(256)
        lib.cxav_tv_rom_load(int(row["mode"]), values)
        assert " ".join(f"{values.raw[at]:02X}" for at in ROM) == row["regs_38_76_to_b4_hex"], row["mode"]


def appendix_a():
    for line in shared("datasheets/cx25874.txt").split("\n")[4893:5635]:
        if title := re.search(r"Table A-\d+\..*?(\d{3,4}) ?x ?(\d{3}) (NTSC|PAL-BDGHI)", line):
            step = int(found[1]) if (found := re.search(r"([89])-Pixel", line)) else 1
            norm, size = NORMS[title[3]], (int(title[1]), int(title[2]))
        elif row := re.match(r"(\d+)\t(\d+)\t\d+\t(\d+)\t([\d.]+)\s([\d.]+)\s", line):
            h_clki, v_linesi, half = map(int, row.groups()[:3])
            three_two = h_clki * v_linesi > 1.2 * half * (525 if norm == 1 else 625)
            yield Mode(norm, *size, h_clki, v_linesi, three_two), 2 * half, float(row[4]), float(row[5]), step


@pytest.mark.shared
def test_appendix_a(lib):
    rows = list(appendix_a())
    assert len(rows) == 563
    for mode, h_clko, hoc, voc, step in rows:
        assert lib.cxav_tv_mode_h_clko(ctypes.byref(mode)) == h_clko
        assert overscan(lib, mode) == pytest.approx((hoc, voc), abs=0.011)
        if mode.h_clki - mode.width >= 18:  # 19 rows leave the FIFO no porches
            assert registers(lib, mode)
            assert overscan(lib, solve(lib, mode, hoc, voc, step)) == pytest.approx((hoc, voc), abs=0.04)


def appendix_f():
    """Each set's mode and its legible registers."""
    tables = {}
    for line in shared("datasheets/cx25874.txt").split("\n")[7054:9287]:
        cells = [cell.strip() for cell in line.split("\t")]
        if title := re.search(r"Table (F-\d+)\. (?:Complete Register Sets for (\d+)x(\d+) Input—(\S+))?", line):
            table = tables.setdefault(title.groups(), {}) if title[2] else {}
        elif re.fullmatch("0x[0-9A-F]{2}", cells[0]):
            table[int(cells[0], 16)] = cells[1:]
        elif cells[0].startswith(("H_CLKI", "VLINES_I")):
            table[cells[0][0]] = [int(cell) for cell in cells[1:] if cell.isdigit()]
    for (_, width, height, norm), table in tables.items():
        for column, totals in enumerate(zip(table["H"], table["V"])):
            cells = {at: table[at][column].replace("O", "0") for at in ROM if len(table.get(at, ())) > column}
            legible = {at: int(cell, 16) for at, cell in cells.items() if re.fullmatch("[0-9A-F]{1,2}", cell)}
            yield Mode(NORMS[norm], int(width), int(height), *totals, legible.get(0x38, 0) >> 5 & 1), legible


@pytest.mark.shared
def test_appendix_f(lib):
    sets, wrong = list(appendix_f()), []
    for mode, printed in sets:
        ours = registers(lib, mode)
        assert overscan(lib, solve(lib, mode, *overscan(lib, mode))) == pytest.approx(overscan(lib, mode), abs=0.04)
        for at, value in printed.items():
            mask = 0x0F if at == 0x96 else 0xFF  # its top bits are filters
            misread = ours[at] % 16 == 0xC and value == ours[at] - 0xC  # the scan's usual fault
            # These sets round some times to odd clocks, and add 700 mV of luma to their set-up.
            excused = mode.norm in (5, 6) and (at in (0xA8, 0xAA, 0xAC) or 0x7A <= at <= 0x80 and abs(ours[at] - value) == 1)
            is_rom_42 = (at, mode.h_clki, mode.v_linesi, value) == (0x9C, 1170, 1015, ours[at] - 1)
            if (ours[at] ^ value) & mask and not (misread or excused or is_rom_42):
                wrong.append((mode.norm, mode.width, mode.h_clki, mode.v_linesi, f"{at:02X}: {ours[at]:02X} {value:02X}"))
    assert (len(sets), wrong) == (57, [])


@pytest.mark.parametrize("mode, printed", [
    (Mode(9, 640, 480, 944, 625), "8BA0E124 283B25 283B25 AC20"), (Mode(9, 800, 600, 960, 750), "8EE3381E 3A771C 3A771C 1827"),
    (Mode(9, 1024, 768, 1425, 950, 1), "9B5D1C18 5FC413 5FC413 7A31")])
def test_secam_sets(lib, mode, printed):
    assert registers(lib, mode)[0x42:0x5A:2] == bytes.fromhex(printed)
