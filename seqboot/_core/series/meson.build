py.install_sources('__init__.py', subdir: 'seqboot/_core/series')
