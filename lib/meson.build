cxav_include = include_directories('.')
cxav_args = []
cxav_vector_libs = []

if host_machine.cpu_family() == 'x86_64' and cc.has_multi_arguments('-mavx2', '-mfma')
  cxav_args += '-DCXAV_HAVE_AVX2'
  cxav_vector_libs += static_library('cxav-avx2', 'dsp/x86/kernels-avx2.c',
    c_args: ['-mavx2', '-mfma', '-ffp-contract=fast'],
    dependencies: glib_dep,
    gnu_symbol_visibility: 'hidden')
endif

cxav = shared_library('cxav',
  'colour/burst.c',
  'colour/colour-lock.c',
  'colour/porch.c',
  'colour/secam.c',
  'core/base.c',
  'core/sample-format.c',
  'core/standard.c',
  'core/workers.c',
  'dsp/dispatch.c',
  'dsp/filter.c',
  'dsp/kernels.c',
  'dsp/series.c',
  'encode/encoder.c',
  'encode/line-plan.c',
  'encode/modulator.c',
  'picture/comb.c',
  'picture/frame.c',
  'picture/separator.c',
  'probe/foreign.c',
  'probe/line-search.c',
  'probe/name-hint.c',
  'probe/probe.c',
  'probe/rate.c',
  'tbc/field.c',
  'tbc/field-finder.c',
  'tbc/gain-control.c',
  'tbc/grid.c',
  'tbc/line-tracker.c',
  'tbc/row-timing.c',
  'tbc/samples.c',
  'tbc/sync-pulse.c',
  'tbc/tbc.c',
  'tbc/timeline.c',
  c_args: cxav_args + cc.get_supported_arguments('-fno-semantic-interposition'),
  link_whole: cxav_vector_libs,
  link_args: ['-Wl,--version-script=' + meson.current_source_dir() / 'libcxav.map', '-Wl,-Bsymbolic-functions'],
  link_depends: 'libcxav.map',
  dependencies: [glib_dep, math_dep],
  gnu_symbol_visibility: 'hidden',
  version: meson.project_version(),
  install: true)

cxav_dep = declare_dependency(
  link_with: cxav,
  include_directories: cxav_include,
  dependencies: [glib_dep, math_dep])

install_headers('cxav/cxav.h', subdir: 'cxav')
import('pkgconfig').generate(cxav, description: 'Analog video in software', requires: glib_dep)
