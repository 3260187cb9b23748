"""Why our driver's registers differ from Linux's for the same capture: (offsets, bits, reason).

A register that only one of the two writes differs in all its bits.
"""

ALL = 0xFFFFFFFF

DIFFERENCES = [
    (range(0x180000, 0x188000), ALL,
     "SRAM: each driver lays out its own FIFOs and queues, and has its own bus addresses"),
    ((0x200000, 0x200010), 0xF00, "PDMA thresholds: ours are the datasheet's, one step below Linux's"),
    ((0x200034,), ~0x20, "DEV_CNTRL2 is write-only; Linux writes back the junk that it reads"),
    ((0x200040,), 0xFC06, "PCI_INT_MSK: we open three functions' summaries, and none of the bridge's own sources"),
    ((0x200050,), 0x10, "VID_INT_MSK: our programs raise no IRQ2"),
    ((0x200044, 0x200054, 0x200064, 0x200074, 0x200084, 0x200094, 0x310100, 0x35C064), ALL,
     "status bits, which each driver clears as it finds them"),
    (range(0x300080, 0x3000A0), ALL, "the channels' PTR1 is read-only"),
    ([base + 4 * channel for base in (0x3000C0, 0x300100, 0x300140) for channel in range(1, 8)] + [0x31C03C], ALL,
     "idle channels: Linux loads them all at once, and we each as it starts"),
    ((0x31010C, 0x310120, 0x310124, 0x310128, 0x31014C, 0x310150, 0x310168, 0x310170, 0x310178, 0x31017C, 0x310188), ALL,
     "all follow from the clock: Linux samples at 8 fsc and scales, we at 27 MHz for BT.601's own positions."
     " tests/unit/driver.c holds ours against the formulas"),
    ((0x310110, 0x310118), 0xFF, "Linux's default brightness and hue are one step below neutral"),
    ((0x310164,), 0x8, "RANGE: our caps promise luma from 16 to 235"),
    ((0x310108, 0x31016C, 0x35C044, *range(0x310204, 0x310224)), ALL,
     "Linux trusts the reset values; we write them, since raw capture and cxadc leave others behind"),
    ((0x320594, 0x320598), ALL, "volume and balance, which we set only for a sound stream"),
    ((0x350010, 0x350014, 0x350018), ALL, "GPIO: we drive only the pins that a board names"),
    ((0x35C04C,), 0x10, "the sound DACs stay powered down while nothing plays"),
]
