project('seqboot-example-plugin', 'c', 'cython')

py = import('python').find_installation(pure: false)
seqboot_include = run_command(
  py, '-P', '-c', 'import seqboot; print(seqboot.get_include())', check: true,
).stdout().strip()

py.extension_module(
  'significance', 'significance.pyx',
  c_args: '-I' + seqboot_include,
  cython_args: '-I' + seqboot_include,
  install: true,
)
