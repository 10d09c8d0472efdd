subdir('simd')

py.install_sources('__init__.py', '_threads.py', subdir: 'seqboot/_core')

modules = {
  '_bias': [],
  '_delta': [],
  '_invert': [],
  '_judges': [],
  '_shift': [kernels],
  '_sources': [],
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
