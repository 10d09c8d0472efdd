# This module has no Python interface; see _quadrature.pxd.
