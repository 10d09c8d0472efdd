project(
  'seqboot', 'c', 'cython',
  version: '0.2.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.2.0',
  default_options: ['c_std=c11', 'buildtype=release'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')
libm = cc.find_library('m', required: false)

# A fused multiply-add rounds differently, and every instruction set must give one result. Doing
# without errno and traps changes no value, and lets a loop with a root or a choice run on vectors.
add_project_arguments(
  cc.get_supported_arguments(
    '-ffp-contract=off', '/clang:-ffp-contract=off', '-fno-math-errno', '-fno-trapping-math',
  ),
  language: 'c',
)

if host_machine.system() == 'windows'
  add_project_arguments('-D_USE_MATH_DEFINES', language: 'c')  # M_PI is not in standard C
  if cc.get_id() == 'gcc'
    # Python does not look on the PATH for a module's libraries, such as GCC's own.
    add_project_link_arguments('-static', language: 'c')
  endif
endif

checks = get_option('bounds_checks') ? 'True' : 'False'
add_project_arguments(
  '-Xboundscheck=' + checks,
  '-Xinitializedcheck=' + checks,
  '-Xwraparound=False',
  '-Xcdivision=True',
  '-Xfreethreading_compatible=True',
  language: 'cython',
)

subdir('seqboot')
