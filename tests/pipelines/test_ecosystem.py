"""Presets, embedding, and the product as it is installed."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

import gst
import synth
import tool

PLAIN = {name: value for name, value in os.environ.items() if not name.startswith("GST_")}


def python(code, **env):
    return subprocess.check_output(["python3", "-c", "import gi; gi.require_version('Gst', '1.0')\n"
                                    f"from gi.repository import Gst; Gst.init(None)\n{code}"], text=True, env=os.environ | env)


def test_every_preset_sets_what_its_file_says():
    assert python(f"""
import configparser, pathlib
for path in sorted(pathlib.Path({str(gst.BUILD)!r}).glob('presets/*.prs')):
    file = configparser.ConfigParser()
    file.read(path)
    element, model = (Gst.ElementFactory.make(path.stem[3:].lower()) for _ in range(2))
    assert element.get_preset_names() == file.sections()[1:] and not {{'name', 'device'}} & set(element.get_property_names())
    for name in element.get_preset_names():
        assert element.load_preset(name.upper()) and element.get_meta(name, 'comment')[1] == file[name].pop('_meta/comment')
        for key, value in file[name].items():
            Gst.util_set_object_arg(model, key, value)
            assert element.get_property(key) == model.get_property(key)
    print(len(element.get_preset_names()), element.load_preset('none'), end=' ')
""") == "7 False 7 False 2 False 2 False 7 False "


def test_a_users_preset_comes_before_ours():
    python("e = Gst.ElementFactory.make('cxdecode'); e.props.hue = 12; assert e.save_preset('vhs')", XDG_DATA_HOME=os.getcwd())
    assert python("e = Gst.ElementFactory.make('cxdecode'); e.load_preset('vhs'); print(e.props.hue, len(e.get_preset_names()))",
                  XDG_DATA_HOME=os.getcwd()) == "12.0 7\n"


def test_a_preset_on_the_command_line_calms_noise():
    signal = synth.volts("PAL", 4)
    capture = synth.store(signal + synth.noise(len(signal), 0.01))
    plain, calm = (gst.decode(capture, f"cxdecode {preset}")[1].y[60:240, 30:60].std() for preset in ("", "@preset=vhs"))
    assert calm < 0.9 * plain


def test_the_embedding_examples_agree():
    capture = synth.store(synth.volts("PAL", 6), "s16le")
    Path("tape.s16").write_bytes(capture)
    wanted = [[frame.seconds, 720, 576, 16 + 219 * frame.y.mean()] for frame in gst.decode(capture)]
    for command in ([gst.BUILD / "examples/embed-library", "s16le", synth.RATE], [gst.BUILD / "examples/embed-appsink", "tape.s16"],
                    ["python3", gst.ROOT / "examples/embed/frames.py", "tape.s16", "broadcast"]):
        lines = gst.run(command, input=capture).stdout.decode().splitlines()
        assert [list(map(float, re.findall(r"[\d.]+", line))) for line in lines] == [pytest.approx(row, rel=0.004) for row in wanted]
    assert "rate from" in gst.run([gst.BUILD / "examples/embed-library", "u8", "nan"]).text


def check_installation(prefix, **env):
    library = next(prefix.rglob("libcxav.so")).parent
    env = PLAIN | {"GST_REGISTRY": os.path.abspath("registry.bin")} | env
    Path("tape.u8").write_bytes(synth.store(synth.volts("PAL", 4)))
    subprocess.run([prefix / "bin/cxtool", "decode", "--preset", "vhs", "tape.u8"], env=env, check=True)
    assert len(tool.frames_in("tape.mkv")) == 2
    listed = subprocess.check_output(["gst-inspect-1.0", "cx"], env=env | {"GST_PLUGIN_PATH": str(library / "gstreamer-1.0")}, text=True)
    assert str(prefix) in listed
    assert (prefix / re.search(r"Origin URL +file://.*/(share/.*)", listed)[1]).read_text().startswith("# gst-cx")
    assert set(re.findall(r"^  (cx\w+):", listed, re.M)) >= set(re.findall(r"^## (cx\w+)", (gst.ROOT / "docs/reference.md").read_text(), re.M))
    subprocess.run(["cc", gst.ROOT / "examples/embed/library.c", f"-I{prefix}/include", f"-L{library}", "-lcxav",
                    *subprocess.check_output("pkg-config --cflags --libs glib-2.0".split(), text=True).split()], check=True)
    for name in ("share/gstreamer-1.0/presets/GstCxDecode.prs", "share/man/man1/cxtool.1*", "share/bash-completion/completions/cxtool"):
        assert list(prefix.glob(name))


def test_installed_by_meson(tmp_path, long):
    if long:
        subprocess.run(f"git clone -q file://{gst.ROOT} source && meson setup source/build source -Dtests=false --prefix={tmp_path}/usr/local"
                       " && meson install -C source/build && rm -rf source", shell=True, check=True, capture_output=True)
    else:
        subprocess.run(["meson", "install", "--no-rebuild", "-C", gst.BUILD, "--destdir", tmp_path], check=True, capture_output=True)
    check_installation(tmp_path / "usr/local")


PARENT = """project('parent', 'c', default_options: ['buildtype=debug'])
executable('app', 'library.c', dependencies: dependency('cxav', fallback: 'gst-cx'))
"""


def configure(source, *options):
    """Returns the names of the libraries that were looked for, and the command that compiles each file."""
    subprocess.run(["meson", "setup", "build", source, *options], check=True, capture_output=True)
    found = {each["name"] for each in json.loads(Path("build/meson-info/intro-dependencies.json").read_text())}
    return found, {(Path("build") / each["file"]).resolve(): each["command"].split()
                   for each in json.loads(Path("build/compile_commands.json").read_text())}


def folders_of(files):
    return {path.relative_to(gst.ROOT).parts[0] for path in files if gst.ROOT in path.parents and Path.cwd() not in path.parents}


def test_the_library_builds_without_gstreamer_and_ffmpeg():
    found, commands = configure(gst.ROOT, "-Dplugin=disabled")
    assert "glib-2.0" in found and not [name for name in found if re.match("gstreamer|libav|libsw|flac", name)]
    assert folders_of(commands) == {"lib", "hw", "examples"}


def test_a_parent_project_gets_the_library_alone_and_optimised(long):
    Path("parent/subprojects").mkdir(parents=True)
    Path("parent/subprojects/gst-cx").symlink_to(gst.ROOT)
    Path("parent/meson.build").write_text(PARENT)
    Path("parent/library.c").write_text((gst.ROOT / "examples/embed/library.c").read_text())
    found, commands = configure("parent", "--force-fallback-for=cxav")
    assert "-O0" in commands.pop(Path("parent/library.c").resolve())
    assert folders_of(commands) == {"lib", "hw"} and not [name for name in found if name.startswith("gstreamer")]
    assert all([flag for flag in command if flag.startswith("-O")] == ["-O3"] for command in commands.values())
    if long:
        subprocess.run(["ninja", "-C", "build"], check=True, capture_output=True)
        capture = synth.store(synth.volts("PAL", 6))
        theirs, ours = (gst.run([program, "u8", synth.RATE], input=capture).stdout
                        for program in ("build/app", gst.BUILD / "examples/embed-library"))
        assert theirs == ours and len(ours.splitlines()) == 3


@pytest.mark.long
def test_the_packages_replace_the_single_one_of_the_first_release(tmp_path):
    subprocess.run(f"git clone -q {gst.ROOT} source && source/setup --package && mv source/build/*.deb . && rm -rf source",
                   shell=True, check=True, env=PLAIN)
    packages = sorted(Path().glob("*.deb"))
    names = [package.name.split("_")[0] for package in packages]
    assert names == ["cxtool", "gst-cx", "gstreamer1.0-cx", "libcxav-common", "libcxav-dev", "libcxav0"]
    subprocess.run(["lintian", "--fail-on", "error,warning", *packages], check=True)

    # That release had all of these files in gst-cx. The new gst-cx comes last, so the others must take them from it.
    Path("old/DEBIAN").mkdir(parents=True)
    Path("old/DEBIAN/control").write_text("Package: gst-cx\nVersion: 0.1.0\nArchitecture: all\nMaintainer: none\nDescription: old\n")
    for package in packages:
        subprocess.run(["dpkg", "-x", package, "old"], check=True)
    subprocess.run(["dpkg-deb", "-Znone", "--build", "old", "old.deb"], check=True)
    Path("root/var/lib/dpkg").mkdir(parents=True)
    dpkg = ["dpkg", f"--root={tmp_path}/root", "--log=dpkg.log", "--force-not-root,bad-path,depends,script-chrootless", "--auto-deconfigure", "--install"]
    subprocess.run([*dpkg, "old.deb"], check=True)
    subprocess.run([*dpkg, *sorted(packages, key=lambda package: package.name.startswith("gst-cx"))], check=True)
    check_installation(tmp_path / "root/usr", LD_LIBRARY_PATH=str(next(tmp_path.glob("root/**/libcxav.so")).parent))


def completions(command, before, word):
    return set(subprocess.check_output(["bash", "-c", '. "$0"; COMP_WORDS=("$@") COMP_CWORD=3; _cxtool; echo "${COMPREPLY[@]}"',
                                        gst.ROOT / "tools/cxtool/cxtool.bash", tool.PROGRAM, command, before, word], text=True).split())


def test_the_man_page_and_completion_know_every_option():
    manual = (gst.ROOT / "tools/cxtool/cxtool.1").read_text().replace("\\-", "-")
    for command in ("list", "record", "decode", "play", "inspect", "join", "report"):
        options = set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", gst.run([tool.PROGRAM, command, "--help"]).text, re.M))
        assert completions(command, "--json", "--") == options <= set(re.findall(r"--[\w-]+", manual)) and len(options) > 3


def test_completion_knows_every_preset_and_standard():
    presets = {name for path in gst.ROOT.glob("presets/*.prs.in") for name in re.findall(r"^\[([^_].*)\]", path.read_text(), re.M)}
    assert completions("play", "--preset", "") == presets
    norms = re.search(r"`detected-norm` \| `auto` (.*?) \|", (gst.ROOT / "docs/reference.md").read_text())[1]
    assert completions("decode", "--norm", "") == set(norms.replace("`", "").split())
