py.install_sources(
  '__init__.py', '_continuation.py', '_law.py',
  subdir: 'seqboot/_core/laws',
)

foreach name : ['_families', '_curve', '_quadrature', '_recursion', '_exits']
  py.extension_module(
    name, name + '.pyx',
    dependencies: libm,
    install: true,
    subdir: 'seqboot/_core/laws',
  )
  py.install_sources(name + '.pyi', subdir: 'seqboot/_core/laws')
endforeach
