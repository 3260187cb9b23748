"""Runs the manual's commands. Windows and cards are replaced, and what would run for long is cut short."""

import os
import re
import subprocess
from pathlib import Path

import pytest

import gst
import rf_sound
import tape
import tool
import vbi

NEEDS_MORE = re.compile(r"sudo |/dev/|^(meson|export|git|cd|\./setup|tests/|examples/|docs/|GST_PLUGIN_PATH)")
STAND_INS = [(r"auto(video|audio)sink", "fakesink num-buffers=3 async=false"), (r"num-buffers=\d\d+", "num-buffers=12"),
             (r"playbin ", "playbin video-sink='fakesink num-buffers=3' "), ("gst-play-1.0", "gst-play-1.0 --no-interactive --videosink=fakesink"),
             (r"--(duration|length) \S+", ""), (r"--start \S+", "--start 0.1"), ("--preview", "--video-sink fakesink"),
             (r"hw:\d", "'audiotestsrc is-live=true'"), (r"cxtool record(?!.*--device)", "cxtool record --device virtual"), (r"cxtool record", "cxtool record --duration 0.3"),
             ("--listen", "--audio-sink fakesink"),
             (r"cxtool play", "cxtool play --device virtual --duration 0.3 --no-audio --video-sink fakesink"),
             (r"(?m)cxtool inspect$", "cxtool inspect --device virtual,speed=4"), (r"\bparallel ", "parallel --will-cite "),
             (r"--sshlogin \S+", ""), (r"/4 tape.flac", "/4 tape.u8"),  # test_tool_batches.py runs this over ssh
             # These stock elements leak, and so does the fontconfig that playbin draws captions with.
             (r"(?m)^(?=gst-.*(qtmux|teletextdec|cx://))", "LSAN_OPTIONS=detect_leaks=0 ")]


def blocks():
    for page in [gst.ROOT / "README.md", *sorted(gst.ROOT.glob("docs/*.md"))]:
        for number, block in enumerate(re.findall(r"```sh\n(.*?)```", page.read_text(), re.S)):
            lines = [re.sub(r"(^| +)#.*", "", line) for line in block.replace("\\\n", "").splitlines()]
            if script := "\n".join(line for line in lines if line and not NEEDS_MORE.search(line)):
                yield pytest.param(script, id=f"{page.stem}-{number}")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    tool.virtual_capture(folder / "tape.u8", 0.5)
    (folder / "page.t42").write_bytes(40 * vbi.teletext_page(0x346, {row: b"The weather" for row in range(1, 8)}))
    (folder / "rf.u8").write_bytes(tape.capture("vhs", "NTSC", rate=20_000_000))
    (folder / "hifi.r8").write_bytes(rf_sound.stored(rf_sound.vhs(rf_sound.tone(400, 0.167), rf_sound.tone(1000, 0.167))))
    subprocess.run(f"""set -e
        pack() {{ flac -s0 --force-raw-format --sign=unsigned --endian=little --channels=1 --bps=8 --sample-rate="$1" -o "$3" "$2"; }}
        pack 20000 rf.u8 tape-video.flac; pack 10000 hifi.r8 tape-hifi.flac; rm rf.u8
        launch() {{ gst-launch-1.0 -q "$@"; }}
        launch filesrc location=tape.u8 ! cxsignalparse ! cxtbc ! cxtbcsink location=tape.tbc
        launch audiotestsrc num-buffers=30 ! wavenc ! filesink location=tape.wav
        launch audiotestsrc num-buffers=30 ! cxsifenc system=fm-radio ! video/x-analog,layout=iq,format=u8,rate=2400000 ! filesink location=radio.cu8
        launch filesrc location=page.t42 ! application/x-t42 ! cxvbienc ! {vbi.BT8X8.caps} ! filesink location=tape.vbi
        ln -s tape.u8 tuner.u8; ln -s tape.tbc disc.tbc; gzip -1k tape.u8; rm *.log""", shell=True, check=True, cwd=folder)
    return folder


@pytest.mark.parametrize("script", blocks())
def test_commands(script, inputs):
    for path in inputs.iterdir():
        Path(path.name).symlink_to(path)
    for pattern, replacement in STAND_INS:
        script = re.sub(pattern, replacement, script)
    result = gst.run(["bash", "-exo", "pipefail", "-c", script], env={"PATH": f"{tool.PROGRAM.parent}:{os.environ['PATH']}", "G_DEBUG": ""})
    assert result.returncode == 0, result.text[-3000:]
    assert all(Path(name).stat().st_size > 0 for name in re.findall(r"filesink location=([\w.-]+)\s", script + " "))


def test_the_recipe_for_captions_in_h264():
    script = next(block.values[0] for block in blocks() if "x264enc" in block.values[0] and "cccombiner" in block.values[0])
    Path("in.scc").write_text("Scenarist_SCC V1.0\n\n00:00:00;02\t9420 9470 c8e5 ecec ef80 942f\n\n00:00:00;14\t942c\n")
    assert gst.launch("filesrc location=in.scc ! cxsccparse ! queue ! c.caption videotestsrc num-buffers=20 ! "
                      "video/x-raw,width=720,height=480,framerate=30000/1001 ! cccombiner name=c schedule=false ! cxencode ! "
                      "video/x-analog,format=u8 ! filesink location=tape.u8").returncode == 0
    assert gst.run(["bash", "-ec", script]).returncode == 0
    assert "Hello" in gst.run("ffmpeg -v error -f lavfi -i movie=captioned.mp4[out+subcc] -map 0:s -f srt -".split()).text


def test_the_reference_is_that_of_the_plugin():
    assert gst.run(["python3", gst.ROOT / "docs/make-reference"]).stdout.decode() == (gst.ROOT / "docs/reference.md").read_text(), \
        "run docs/make-reference >docs/reference.md"


def test_troubleshooting_quotes_messages_that_exist():
    sources = "".join(path.read_text() for folder in ("lib", "gst", "tools", "examples") for path in (gst.ROOT / folder).rglob("*.c"))
    texts = re.sub(r'"\s+"', "", sources)
    table = (gst.ROOT / "docs/troubleshooting.md").read_text().split("\n## ")[1]
    quoted = [message for cell in re.findall(r"^\|(.*?)\|", table, re.M) for message in re.findall("`(.*?)`", cell)]
    assert len(quoted) > 10 and [message for message in quoted if message not in texts] == []


def test_links():
    for page in [gst.ROOT / "README.md", *gst.ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            target = page.parent / name if name else page
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M) if anchor else []
            assert target.exists() and (not anchor or anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]), (page, name, anchor)
