"""cxscope's traces lie where the standards' numbers put them."""

import numpy as np
import pytest

import gst
import synth


def screen(head, properties, width, data=None):
    frames = gst.Decoded(*gst.output_of(f"{head} ! cxscope {properties}", data))
    return frames, np.frombuffer(frames[-1].data, "u1").reshape(480, width, 4)


def level_in(column):
    return (350 - column[:, 1].argmax()) / 240


def assert_dots(pixels, colours):
    rows, columns = np.nonzero(pixels[..., 1] > 240)
    found = ((columns - 239.5) + 1j * (239.5 - rows)) / 350
    assert max(abs(found - colour).min() for colour in colours) < 0.006 and len(found) < 400


@pytest.mark.parametrize("norm, through", [("NTSC", "! cxtbc"), ("PAL", "")])
def test_signal(norm, through):
    std = synth.STANDARDS[norm]
    frames, pixels = screen(f"fdsrc ! cxsignalparse {through}", "graticule=false line=100", 1200, synth.store(synth.volts(norm, 4), "u16le"))
    at = [round(us * 720 * std.line_hz / 1e6) for us in (2, 13, 60)]
    assert len(frames) == 2 and frames[1].seconds == pytest.approx(2 * std.field_seconds, abs=1e-4)
    assert [level_in(pixels[:, x]) for x in at] == pytest.approx([-std.sync, std.setup + 0.75 * (1 - std.setup), std.setup], abs=0.006)
    assert_dots(pixels[:, 720:], [*synth.UV, *([] if std.pal else [-std.burst / (1 - std.setup)])])


@pytest.mark.parametrize("caps", ["format=I420,width=1280,height=720", "format=BGRx,width=320,height=240", "format=UYVY,width=720,height=576"])
def test_pictures(caps):
    head = f"videotestsrc num-buffers=1 pattern=smpte75 ! video/x-raw,{caps}"
    assert_dots(screen(head, "mode=vectorscope graticule=false", 480)[1], synth.UV[:7])
    pixels = screen(head, "mode=waveform", 720)[1]
    assert (pixels[[110, 350], 300, 2] > 150).all()  # the graticule at black and white
    assert level_in(pixels[:, 50]) == pytest.approx(0.75, abs=0.006)
