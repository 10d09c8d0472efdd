include "include/seqboot.pxd"
