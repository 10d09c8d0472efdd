subdir('simd')

py.install_sources('__init__.py', '_threads.py', subdir: 'seqboot/_core')

public_header = declare_dependency(
  include_directories: '../include', compile_args: '-DSEQBOOT_BUILDING',
)
modules = {
  '_bias': [],
  '_capi': [kernels, public_header],
  '_describe': [],
  '_invert': [],
  '_judges': [],
  '_plugin': [public_header],
  '_recorded': [public_header],
  '_residuals': [],
  '_shift': [kernels],
  '_sources': [],
  '_statistics': [],
  '_trials': [kernels],
  '_walk': [],
}
foreach name, needs : modules
  py.extension_module(
    name, name + '.pyx', dependencies: [libm] + needs, install: true, subdir: 'seqboot/_core',
  )
  py.install_sources(name + '.pyi', subdir: 'seqboot/_core')
endforeach

subdir('laws')
subdir('series')
