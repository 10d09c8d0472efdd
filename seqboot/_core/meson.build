fs = import('fs')
core_headers = include_directories('.', '../include')
subdir('simd')

# Cython's support code for memoryviews and functions, compiled once and not in every module.
cython = find_program(meson.get_compiler('cython').cmd_array()[0])
py.extension_module(
  '_cyutility',
  custom_target(
    output: '_cyutility.c',
    command: [cython, '-3', '-Xfreethreading_compatible=True', '--generate-shared=@OUTPUT@'],
  ),
  install: true,
  subdir: 'seqboot/_core',
)

# An engine's files always change together, so they are one module, named after their folder.
modules = ['_bias', '_cells', '_invert']
foreach engine : ['walk', 'one_mean', 'exact', 'survival', 'stream']
  modules += engine / '_' + engine
  py.install_sources(engine / '__init__.py', subdir: 'seqboot/_core' / engine)
endforeach
foreach module : modules
  home = fs.parent('seqboot/_core' / module)
  py.extension_module(
    fs.name(module), module + '.pyx',
    c_args: '-DSEQBOOT_BUILDING',
    cython_args: '--shared=seqboot._core._cyutility',
    include_directories: core_headers,
    dependencies: [libm, kernels],
    install: true,
    subdir: home,
  )
  py.install_sources(module + '.pyi', subdir: home)
endforeach

py.install_sources('__init__.py', '_progress.py', '_threads.py', '_tuned.py', subdir: 'seqboot/_core')
py.install_sources(
  'exact/_continuation.py', 'exact/_dunnett.py', 'exact/_enumerated.py', 'exact/_grid.py',
  'exact/_image.py', 'exact/_law.py', 'exact/_shared_control.py', 'exact/_wedged.py',
  subdir: 'seqboot/_core/exact',
)
