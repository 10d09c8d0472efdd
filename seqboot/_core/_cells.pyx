"""The cells of clean delimited text, as arrays of bytes.

Each function gives up, with None, on anything unusual. Its caller then takes the general way.
"""

import numpy as np

from libc.math cimport fma
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy

cdef enum:
    END = 10
    SPACE = 32
    QUOTE = 34
    MOST_GROUPS = 16
    MOST_DIGITS = 19  # that fit in 64 bits
    EXACT_POWERS = 23  # of ten, from the 0th

cdef double[EXACT_POWERS] POWERS = [float(10**k) for k in range(EXACT_POWERS)]


cdef bint _find_cells(
    const uint8_t* text,
    uint8_t delimiter,
    Py_ssize_t named,
    const Py_ssize_t[::1] slots,
    Py_ssize_t[:, :, ::1] spans,
) noexcept nogil:
    """No loop passes a line end but the last cell's, and there is one for each row of `spans`."""
    cdef Py_ssize_t row, column, slot, start, stop, at = 0, width = slots.shape[0]
    cdef bint filled
    cdef uint8_t[256] ends_cell
    for slot in range(256):
        ends_cell[slot] = slot == delimiter or slot == END or slot == QUOTE
    for row in range(spans.shape[1]):
        filled = False
        for column in range(width):
            slot = slots[column]
            while text[at] == SPACE:
                at += 1
            start = at
            if text[at] == QUOTE:
                start = at = at + 1
                while text[at] != QUOTE or text[at + 1] == QUOTE:
                    if text[at] == END or (text[at] == QUOTE and slot >= 0):
                        return False
                    at += 1 + (text[at] == QUOTE)
                stop, at = at, at + 1
            else:
                while not ends_cell[text[at]]:
                    at += 1
                stop = at
            if text[at] != (END if column == width - 1 else delimiter):
                return False
            if column >= named and stop > start:
                return False
            at += 1
            if slot >= 0:
                spans[slot, row, 0], spans[slot, row, 1] = start, stop - start
                filled |= stop > start and SPACE < text[start] < 127
        if not filled:  # the row may be blank
            return False
    return True


cdef object _copied(const uint8_t* text, const Py_ssize_t[:, ::1] spans, Py_ssize_t widest):
    cdef Py_ssize_t row, width = 1
    for row in range(spans.shape[0]):
        width = max(width, spans[row, 1])
    if width > widest:
        return None
    cells = np.zeros(spans.shape[0], f"S{width}")
    cdef uint8_t[::1] out = cells.view(np.uint8)
    for row in range(spans.shape[0]):
        memcpy(&out[row * width], text + spans[row, 0], spans[row, 1])
    return cells


def split(bytes block, str delimiter, Py_ssize_t width, Py_ssize_t named, used, Py_ssize_t widest):
    """The `used` columns, if every line is one row of `width` cells.

    Cells after the first `named` must be empty, and those used at most `widest` bytes long.
    """
    usual = delimiter.isascii() and delimiter not in ' "\n' and block.endswith(b"\n")
    if not (usual and 0 <= min(used) <= max(used) < width and len(set(used)) == len(used)):
        return None
    slots = np.full(width, -1, np.intp)
    slots[list(used)] = range(len(used))
    count = np.count_nonzero(np.frombuffer(block, np.uint8) == END)
    spans = np.empty((len(used), count, 2), np.intp)
    if not _find_cells(block, ord(delimiter), named, slots, spans):
        return None
    columns = [_copied(block, own, widest) for own in spans]
    return None if any([cells is None for cells in columns]) else columns


def few_groups(cells):
    """Each cell's number among the distinct ones, and where each of those first occurs."""
    cdef const uint8_t[::1] text = cells.view(np.uint8)
    cdef Py_ssize_t row, code, count = 0, width = cells.itemsize
    cdef Py_ssize_t[MOST_GROUPS] firsts
    found = np.empty(len(cells), np.int32)
    cdef int32_t[::1] codes = found
    for row in range(codes.shape[0]):
        code = 0
        while code < count and memcmp(&text[row * width], &text[firsts[code] * width], width):
            code += 1
        if code == MOST_GROUPS:
            return None
        if code == count:
            firsts[count], count = row, count + 1
        codes[row] = code
    return found, [firsts[code] for code in range(count)]


cdef inline bint _quotient(uint64_t digits, double power, double* value) noexcept nogil:
    """Whether the nearest double was found: it is not if that is almost a tie."""
    cdef double high = <double>digits, first = high / power
    if digits < <uint64_t>1 << 53:  # both terms are exact (Clinger 1990)
        value[0] = first
        return True
    cdef double rest = (fma(-first, power, high) + <int64_t>(digits - <uint64_t>high)) / power
    value[0] = first + rest * (1 + 1e-9)
    return value[0] == first + rest * (1 - 1e-9)


cdef inline bint _decimal(
    const uint8_t* cell, Py_ssize_t width, uint8_t mark, double* value
) noexcept nogil:
    """Whether it was read: a minus sign or none, then digits with at most one mark."""
    cdef Py_ssize_t at, places = 0, count = 0, significant = 0
    cdef bint marked = False, negative = cell[0] == c"-"
    cdef uint64_t digits = 0
    for at in range(negative, width):
        if c"0" <= cell[at] <= c"9":
            digits = 10 * digits + (cell[at] - c"0")
            count, places = count + 1, places + marked
            significant += significant > 0 or digits > 0
        elif cell[at] == mark and not marked:
            marked = True
        elif cell[at]:
            return False
    if not count or significant > MOST_DIGITS or places >= EXACT_POWERS:
        return False
    if not _quotient(digits, POWERS[places], value):
        return False
    value[0] = -value[0] if negative else value[0]
    return True


def plain_numbers(cells, str mark):
    """Their values, if all have only signs, digits, an exponent and this decimal mark."""
    cdef const uint8_t[::1] text = cells.view(np.uint8)
    cdef Py_ssize_t row, width = cells.itemsize
    cdef bytes cell, own = mark.encode()
    cdef uint8_t point = ord(mark)
    found = np.empty(len(cells))
    cdef double[::1] values = found
    for row in range(values.shape[0]):
        if not _decimal(&text[row * width], width, point, &values[row]):
            cell = cells.item(row)
            if cell.strip(b"0123456789+-eE" + own):
                return None
            try:
                values[row] = float(cell.replace(own, b"."))
            except ValueError:
                return None
    return found
