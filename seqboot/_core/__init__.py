"""The compiled core: random streams, the stopped walk and the inversion of a test."""
