cxav_include = include_directories('.')
cxav_args = []
# The kernels touch only their callers' rows, and ThreadSanitizer would slow them a hundredfold.
kernel_args = get_option('b_sanitize') == 'thread' ? ['-fno-sanitize=thread', '-O3'] : []
kernel_sets = {'c': [['dsp/kernels.c', 'dsp/row-kernels.c'], []]}

avx2_args = ['-mavx2', '-mfma', '-ffp-contract=fast']
avx512_args = ['-mavx512bw', '-mavx512dq', '-mavx512vbmi', '-mavx512vl', '-mprefer-vector-width=512']
if host_machine.cpu_family() == 'x86_64' and cc.has_multi_arguments(avx2_args + avx512_args)
  cxav_args += '-DCXAV_HAVE_X86'
  kernel_sets += {
    'avx2': [['dsp/x86/kernels-avx2.c', 'dsp/row-kernels.c'], avx2_args],
    'avx512': [['dsp/row-kernels.c'], avx2_args + avx512_args],
  }
endif

kernel_libs = []
foreach name, parts : kernel_sets
  kernel_libs += static_library('cxav-' + name, parts[0],
    c_args: parts[1] + kernel_args + ['-DCXAV_ROW_TABLE=cxav_row_table_' + name],
    dependencies: glib_dep,
    gnu_symbol_visibility: 'hidden')
endforeach

cxav = shared_library('cxav',
  'capture/cadence.c',
  'capture/card-clock.c',
  'capture/card.c',
  'capture/controls.c',
  'capture/feed.c',
  'capture/field-source.c',
  'capture/planner.c',
  'capture/pool.c',
  'capture/soft-decoder.c',
  'capture/stream.c',
  'capture/tap.c',
  'colour/burst-gain.c',
  'colour/burst.c',
  'colour/colour-lock.c',
  'colour/porch.c',
  'colour/secam.c',
  'core/base.c',
  'core/sample-format.c',
  'core/standard.c',
  'core/workers.c',
  'cx25800/adc.c',
  'cx25800/audio.c',
  'cx25800/bus.c',
  'cx25800/channel.c',
  'cx25800/decoder.c',
  'cx25800/driver.c',
  'cx25800/mpeg.c',
  'cx25800/pins.c',
  'cx25800/pll.c',
  'cx25800/ring.c',
  'cx25800/risc.c',
  'cx25800/steps.c',
  'cx25800/transfer.c',
  'cx25874/encoder-chip.c',
  'cx25874/mode.c',
  'cx25874/registers.c',
  'cx25874/rom.c',
  'cx25874/solver.c',
  'dsp/dispatch.c',
  'dsp/filter.c',
  'dsp/series.c',
  'encode/conditioner.c',
  'encode/encoder.c',
  'encode/line-plan.c',
  'encode/modulator.c',
  'encode/sampler.c',
  'encode/secam-carrier.c',
  'encode/signal-format.c',
  'generate/capture-file.c',
  'generate/test-picture.c',
  'generate/test-signals.c',
  'image/colour.c',
  'image/fitter.c',
  'image/flicker.c',
  'image/image.c',
  'image/scaler.c',
  'picture/comb.c',
  'picture/frame.c',
  'picture/pixel-format.c',
  'picture/separator.c',
  'picture/shaper.c',
  'probe/foreign.c',
  'probe/line-search.c',
  'probe/name-hint.c',
  'probe/probe.c',
  'probe/rate.c',
  'tbc/field-finder.c',
  'tbc/field.c',
  'tbc/gain-control.c',
  'tbc/grid.c',
  'tbc/line-tracker.c',
  'tbc/row-timing.c',
  'tbc/samples.c',
  'tbc/sync-pulse.c',
  'tbc/tbc.c',
  'tbc/timeline.c',
  'tvout/painter.c',
  'tvout/plan-controls.c',
  'tvout/plan-mode.c',
  'tvout/tv-out.c',
  'vbi/lines.c',
  hw_sources,
  include_directories: hw_include,
  c_args: cxav_args + cc.get_supported_arguments('-fno-semantic-interposition'),
  link_whole: kernel_libs,
  link_args: ['-Wl,--version-script=' + meson.current_source_dir() / 'libcxav.map', '-Wl,-Bsymbolic-functions'],
  link_depends: 'libcxav.map',
  dependencies: [glib_dep, math_dep, hw_deps],
  gnu_symbol_visibility: 'hidden',
  version: meson.project_version(),
  install: true)

cxav_dep = declare_dependency(
  link_with: cxav,
  include_directories: [cxav_include, hw_include],
  dependencies: [glib_dep, math_dep])

install_headers('cxav/cxav.h', subdir: 'cxav')
import('pkgconfig').generate(cxav, description: 'Analog video in software', requires: glib_dep)
