py.install_sources('__init__.py', subdir: 'seqboot/_core/series')

foreach name : ['_autoregression', '_risk_sets', '_survival']
  py.extension_module(
    name, name + '.pyx',
    dependencies: libm,
    install: true,
    subdir: 'seqboot/_core/series',
  )
  py.install_sources(name + '.pyi', subdir: 'seqboot/_core/series')
endforeach
