#!/usr/bin/python3
"""Decodes a capture through GObject introspection, and prints each frame's mean luma.

    ./frames.py tape.u8 [PRESET]
"""

import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402


def print_frame(sink: Gst.Element) -> Gst.FlowReturn:
    sample = sink.emit("pull-sample")
    buffer, shape = sample.get_buffer(), sample.get_caps().get_structure(0)
    width, height = shape.get_value("width"), shape.get_value("height")
    luma = buffer.extract_dup(0, width * height)
    print(f"{buffer.pts / Gst.SECOND:.3f} s: {width}x{height}, mean luma {sum(luma) / len(luma):.1f}")
    return Gst.FlowReturn.OK


def main(path: str, preset: str = "") -> None:
    Gst.init(None)
    pipeline = Gst.parse_launch("filesrc name=file ! cxsignalparse ! cxdecode name=decoder ! video/x-raw,format=Y42B"
                                " ! appsink name=frames sync=false emit-signals=true")
    decoder = pipeline.get_by_name("decoder")
    if preset and not decoder.load_preset(preset):
        sys.exit(f"Choose a preset from {', '.join(decoder.get_preset_names())}.")
    pipeline.get_by_name("file").set_property("location", path)
    pipeline.get_by_name("frames").connect("new-sample", print_frame)
    pipeline.set_state(Gst.State.PLAYING)
    end = pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE, Gst.MessageType.EOS | Gst.MessageType.ERROR)
    pipeline.set_state(Gst.State.NULL)
    if end.type == Gst.MessageType.ERROR:
        sys.exit(end.parse_error()[0].message)
    print(decoder.get_property("stats").to_string(), file=sys.stderr)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
