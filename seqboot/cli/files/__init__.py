"""Reads columns of numbers, labels and dates from files as people save them."""
