"""Teletext and its subtitles, from hacktv's signal to files. libzvbi tells what a television would show."""

import re
from pathlib import Path

import gst
import tool
import vbi
from tool import cues_in

FIRST_COLUMN = 5  # of a subtitle's text
# Where libzvbi has a look-alike or a private code in place of the language's own letter.
LOOK_ALIKES = str.maketrans("ƵÐǍǎȩЍѝ\ue800ɑ\u2126ˋˊˉˏˍ\u0374", "ŻĐĂăęЙй₺α\u03a9`´¯¸_΄")


def subtitle(page, *rows, **options):
    return vbi.teletext_page(page, {20 + 2 * i: b"no\x0d\x0b\x0b" + row + b"\x0a\x0ano" for i, row in enumerate(rows)}, True, **options)


def broadcast(*pages):
    """hacktv's signal, with each page at the start of five frames."""
    filler = vbi.teletext_page(0x100, {row: b"\x0b\x0bNews" for row in range(1, 9)})
    packets = b"".join((page + filler * 16)[:42 * 32 * 5] for page in pages)
    Path("sent.t42").write_bytes(packets)
    Path("tape.s16").write_bytes(gst.hacktv("pal", 17_734_475, len(pages) / 5, "--teletext", "raw:sent.t42"))
    return packets


def test_teletext_is_kept_and_its_subtitles_are_shown():
    sent = broadcast(b"", subtitle(0x888, b"Good", b"\x03evening") + subtitle(0x150, b"Guten Abend"), subtitle(0x888), subtitle(0x888, b"Bye"))
    Path("tape.t42").write_bytes(b"another program's")
    entry = tool.run("decode", "tape.s16", "tape.mkv", "plain.mov").report["files"][0]
    kept = Path(entry["teletext"]).read_bytes()
    assert Path("tape.t42").read_bytes() == b"another program's" and len(kept) > 0.9 * len(sent) and kept[:len(sent) // 2] in sent
    cues = cues_in("tape.mkv")
    assert [text for _, _, text in cues] == ["Good\nevening", "Bye"] and abs(cues[0][0].expected - 0.2) < 0.05
    # A master's come from its track, or from its manifest.
    for master, options, wanted in [("tape.mkv", [], ["Good\nevening", "Bye"]), ("plain.mov", [], ["Good\nevening", "Bye"]),
                                    ("tape.mkv", ["--teletext-page", "150"], ["Guten Abend"])]:
        tool.run("decode", "--force", *options, master, "web.mp4")
        assert [text for _, _, text in cues_in("web.mp4")] == wanted
    for part in (1, 2, 3):
        tool.run("decode", f"--part={part}/3", "tape.s16")
    tool.run("join", *Path().glob("tape.part*.mkv"), "whole.mkv")
    assert Path("whole.t42").read_bytes() == kept
    assert [(start.expected, end.expected, text) for start, end, text in cues_in("whole.mkv")] == cues


def shown(*pages):
    broadcast(b"", *pages)
    tool.run("decode", "--srt", "tape.s16", "tape.y4m")
    return [text for _, _, text in cues_in("tape.srt")]


def by_libzvbi(page):
    """Without the two letters on each side of the box."""
    rows = vbi.page_by_libzvbi(page, 0x888).splitlines()[20::2]
    return "\n".join(" ".join(re.sub(r"  \S\S *$", "", row[FIRST_COLUMN:]).split()) for row in rows if row.strip()).translate(LOOK_ALIKES)


def test_national_characters_are_those_of_libzvbi():
    pages = [subtitle(0x888, b"a#$@[\\]^_`{|}~z", option=option) for option in range(7)]
    assert shown(*pages) == [by_libzvbi(page) for page in pages]


def designate(row, designation):
    return vbi.triplet_packets(0x888, row, [(0, designation << 1 & 31, designation >> 4)])


def test_a_page_or_its_magazine_names_the_alphabet():
    letters = bytes(range(0x40, 0x7F))
    pages = [subtitle(0x888, *rows, option=int(f"{code & 7:03b}"[::-1], 2), more=designate(28, code))
             for code in (0x08, 0x16, 0x1D, 0x1F, 0x20, 0x22, 0x23, 0x24, 0x25, 0x37)
             for rows in ([letters[:31], letters[31:62]], [b"#$&~%d" % code])]
    wanted = [by_libzvbi(page).replace("Í", "Î").replace("ï", "ї").replace("ð", "đ") for page in pages]
    russian, hebrew = designate(29, 0x24) + subtitle(0x888, b"Priwet", option=1), subtitle(0x888, b"abc", option=5, more=designate(28, 0x55))
    assert shown(*pages, russian, hebrew, subtitle(0x888, b"Poka", option=1)) == [*wanted, "Привет", "Пока"]


def enhanced(*characters):
    """One row, in which each mode and code replaces an x."""
    triplets = [(60, 4, 0), *((FIRST_COLUMN + i, *each) for i, each in enumerate(characters))]
    return subtitle(0x888, b"x" * len(characters), more=vbi.triplet_packets(0x888, 26, triplets))


def test_accents_and_signs_come_from_packet_26():
    accents = {0: "*a$", 1: "aeE", 2: "oszZ", 3: "eO", 4: "anN", 5: "eU", 6: "ag", 7: "zI", 8: "iU", 10: "auA", 11: "csT", 13: "oU", 14: "aE", 15: "crZ"}
    letters = [(16 + accent, ord(letter)) for accent, bases in accents.items() for letter in bases]
    pages = [enhanced(*letters[:20]), enhanced(*letters[20:]), *(enhanced(*((15, code) for code in range(at, at + 24))) for at in range(32, 128, 24))]
    assert shown(*pages) == [by_libzvbi(page) for page in pages]


def flip(packets, *bits):
    return (int.from_bytes(packets, "little") ^ sum(1 << bit for bit in bits)).to_bytes(len(packets), "little")


def test_damaged_enhancements_are_corrected_or_left_out():
    page, first = enhanced((18, ord("e")), (20, ord("n"))), 8 * (42 + 3)
    wrong_alphabet = flip(designate(29, 0x24), 8 * 3 + 4)
    assert shown(flip(page, first + 6, first + 24 + 20, first + 48 + 23), flip(page, first + 48 + 5, first + 48 + 9), flip(page, first + 2, first + 4),
                 wrong_alphabet + subtitle(0x888, b"Oui", option=1)) == ["éñ", "éx", "xx", "Oui"]


def test_a_page_that_is_not_erased_keeps_its_rows():
    second = vbi.teletext_page(0x888, {22: b"\x0b\x0bas it is spoken"}, True, erases=False)
    assert shown(subtitle(0x888, b"Live,"), subtitle(0x888, erases=False), second, subtitle(0x888, b"Next")) == ["Live,", "Live,\nas it is spoken", "Next"]
