"""cxprocamp, cxenhance and cxscale."""

import numpy as np
import pytest

import gst
from pictures import extent, rows, source, through

DEPTHS = pytest.mark.parametrize("format", ["Y42B", "I422_10LE"])
X = np.arange(720)


def lines(values):
    return np.tile(np.asarray(values, float), (16, 1))


def colours():
    random = np.random.default_rng(5)
    return tuple(np.round(random.uniform(low, high, (1, 1)) + random.uniform(-9, 9, (32, 32)).repeat(2, 0).repeat(2, 1))
                 for low, high in ((90, 140), (100, 150), (100, 150)))


@pytest.mark.parametrize("via", ["Y444", "Y444_10LE", "AYUV", "GBR_10LE"])
def test_procamp_by_arithmetic(via):
    y, cb, cr = picture = colours()
    convert = "videoconvert dither=none ! video/x-raw,format="
    got = through(f"{convert}{via} ! cxprocamp hue=30 brightness=0.1 contrast=0.8 saturation=1.4 ! {convert}Y444,colorimetry=bt601", picture)
    chroma = 1.4 * np.exp(1j * np.radians(30)) * (cb - 128 + 1j * (cr - 128))
    for plane, wanted in zip(got, (16 + 0.8 * (y - 16) + 21.9, 128 + chroma.real, 128 + chroma.imag)):
        assert abs(plane - wanted).max() <= (0.55 if via in ("Y444", "AYUV") else 1.1 if via == "Y444_10LE" else 3.5)


@pytest.mark.parametrize("format, order", [("bgrx", [2, 1, 0]), ("rgba", [0, 1, 2])])
def test_procamp_on_rgb(format, order):
    pixels = np.random.default_rng(6).integers(90, 160, (64 * 64, 4), "u1")
    got = np.frombuffer(gst.output_of(f"fdsrc ! rawvideoparse format={format} width=64 height=64 ! "
                                      "cxprocamp hue=30 brightness=0.1 contrast=0.8 saturation=1.4", pixels.tobytes())[0], "u1").reshape(-1, 4)
    r, g, b = pixels[:, order].T.astype(float)
    y = 0.299 * r + 0.587 * g + 0.114 * b
    y, chroma = 0.8 * y + 25.5, 1.4 * np.exp(1j * np.radians(30)) * ((b - y) / 1.772 + 1j * (r - y) / 1.402)
    r, b = y + 1.402 * chroma.imag, y + 1.772 * chroma.real
    assert abs(got[:, order].T - [r, (y - 0.299 * r - 0.114 * b) / 0.587, b]).max() < 0.7
    assert format == "bgrx" or (got[:, 3] == pixels[:, 3]).all()


@DEPTHS
@pytest.mark.parametrize("limit, luma, chroma", [("nominal", (16, 235), (16, 240)), ("extended", (1, 254), (1, 254))])
def test_range(limit, luma, chroma, format):
    ramp = lines(np.arange(512) // 2)
    for plane, limits in zip(through(f"cxprocamp range={limit}", (ramp, ramp, ramp), format=format), (luma, chroma, chroma)):
        assert (plane.min(), int(plane.max())) == limits and (plane[0, 40:200] == ramp[0, ::512 // plane.shape[1]][40:200]).all()


@pytest.mark.parametrize("element", ["cxprocamp", "cxenhance", "cxscale"])
def test_neutral_filters_pass_the_same_buffer(element):
    log = gst.launch(f"videotestsrc num-buffers=1 ! identity silent=false ! {element} ! identity silent=false ! fakesink").text
    before, after = (line.split()[-1] for line in log.splitlines() if "last-message = chain" in line)
    assert before == after


@DEPTHS
@pytest.mark.parametrize("settings, mhz, db", [("peaking=6", 3.375, 6), ("peaking=6", 0.1, 0), ("luma-bandwidth=3", 3, -3), ("luma-bandwidth=0.5", 0.5, -3),
                                               ("luma-delay=111", 4, 0)])
def test_luma_response(settings, mhz, db, format):
    wave = lines(126 + 40 * np.sin(2 * np.pi * mhz / 13.5 * X + 0.3))
    got = through(f"cxenhance {settings}", wave, format=format)[0]
    assert 20 * np.log10(got[:, 90:630].std() / wave[:, 90:630].std()) == pytest.approx(db, abs=0.15)


@pytest.mark.parametrize("ns", [-300, -50, 74, 200])
def test_luma_delay(ns):
    bump = lines(16 + 150 * np.exp(-((X - 360) / 6)**2))
    y, cb, _ = through(f"cxenhance luma-delay={ns}", (bump, bump, bump), format="I422_10LE")
    assert (y[0] - 16) @ X / (y[0] - 16).sum() - 360 == pytest.approx(ns * 13.5e-3, abs=0.03)
    assert (cb == np.round(4 * bump[:, ::2]) / 4).all()


@DEPTHS
def test_noise_reduction_keeps_edges(format):
    clean = lines(np.where(X < 360, 60, 180))
    noisy = clean + np.random.default_rng(1).normal(0, 2, clean.shape)
    got = through("cxenhance noise-reduction=0.03", noisy, format=format)[0]
    assert (got - clean).std() < 0.55 * (noisy - clean).std() and got[:, 360].mean() - got[:, 359].mean() > 115


@DEPTHS
def test_colour_transients_steepen_without_overshoot(format):
    edge = lines(128 + 50 * np.tanh((X - 360.7) / 5))
    slopes = []
    for amount in (0, 0.3, 1):
        y, cb, _ = through(f"cxenhance color-transients={amount}", (edge, edge, edge), format=format)
        slopes.append(np.diff(cb[0]).max())
        assert (cb.min(), cb.max()) == (78, 178) and abs(y - edge).max() <= 0.5
    assert slopes[0] * 1.1 < slopes[1] < slopes[2] and slopes[2] > 1.5 * slopes[0]


def test_coring():
    ramp = lines(np.arange(256))
    y, cb, _ = through("cxenhance coring=0.1 chroma-coring=0.05", (ramp, ramp, ramp))
    assert (y[0] == np.where(ramp[0] < 38, 16, ramp[0])).all() and (cb[0] == np.where(abs(ramp[0] - 128) < 11.2, 128, ramp[0])).all()


@DEPTHS
@pytest.mark.parametrize("taps", [0, 2, 4, 16])
@pytest.mark.parametrize("width, height", [(96, 40), (400, 300)])
def test_crop_and_scale_put_a_box_in_its_place(width, height, taps, format):
    box = np.full((120, 200), 16.0)
    box[30:80, 60:140] = 200
    y = through(f"cxscale crop-left=20 crop-right=20 crop-top=10 crop-bottom=10 taps={taps} ! video/x-raw,width={width},height={height}",
                box, format=format, shape=(height, width))[0] - 16
    assert extent(y[height // 2]) == pytest.approx((width / 4, width * 3 / 4), abs=0.2)
    assert extent(y[:, width // 2]) == pytest.approx((height * 0.2, height * 0.7), abs=0.2)


@pytest.mark.parametrize("crop", [0, 3])
def test_fields_stay_apart(crop):
    y = through(f"cxscale crop-top={crop} ! video/x-raw,width=64,height=60", rows([200, 50] * 48), order="top", shape=(60, 64))[0]
    assert abs(y[0::2] - 200).max() <= 1 and abs(y[1::2] - 50).max() <= 1


@pytest.mark.parametrize("settings, caps, wanted", [
    ("crop-left=8 crop-right=8", "", ("704", "576", "12/11")), ("", ",width=360", ("360", "288", "12/11")),
    ("", ",width=360,height=576", ("360", "576", "24/11")), ("crop-left=8 crop-right=8", ",pixel-aspect-ratio=1/1", ("768", "576", "1/1"))])
def test_the_picture_keeps_its_shape(settings, caps, wanted):
    frame = gst.Decoded(*gst.output_of(f"{source([np.zeros((576, 720))], aspect='12/11')} ! cxscale {settings} ! video/x-raw{caps}"))[0]
    assert tuple(frame.caps[name] for name in ("width", "height", "pixel-aspect-ratio")) == wanted


def test_cropping_everything_is_an_error():
    assert "Crop less" in gst.launch("videotestsrc num-buffers=1 ! cxscale crop-left=200 crop-right=200 ! fakesink").text
