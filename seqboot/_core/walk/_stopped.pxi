# What is computed from paths at their stops. `state` has a row for each, as `walk` returns it.


def measure_stops(
    Statistic statistic not None, const Py_ssize_t[::1] look not None,
    const double[:, :] state not None, bint z_only,
):
    """The estimate, its standard error and z as rows; only the last is defined if `z_only`."""
    cdef Py_ssize_t i, j, at, done = 0, count = look.shape[0], width = state.shape[1]
    cdef Py_ssize_t size = TILE * max(8 // (width + statistic.spare), 1)
    cdef Py_ssize_t[::1] places = np.bincount(look).cumsum(), order = np.empty(count, np.intp)
    cdef double[:, ::1] room = np.zeros((width + 3 + statistic.spare, size + SB_GROUP))
    cdef Paths paths = Paths(0, width, room.shape[1], 0, NULL, NULL, NULL, &room[0, 0], NULL)
    cdef Measures seen = Measures(
        column(paths, width), column(paths, width + 1), column(paths, width + 2),
        column(paths, width + 3), z_only,
    )
    result = np.empty((3, count))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(count - 1, -1, -1):
            places[look[i]] -= 1
            order[places[look[i]]] = i
        while done < count:
            at = look[order[done]]
            paths.count = places[at + 1] if at + 1 < places.shape[0] else count
            paths.count = min(paths.count - done, size)
            for j in range(width):
                for i in range(paths.count * statistic.reads(j)):
                    room[j, i] = state[order[done + i], j]
            statistic.measure(at, paths, seen)
            for j in range(2 * z_only, 3):
                for i in range(paths.count):
                    out[j, order[done + i]] = room[width + j, i]
            done += paths.count
    return result


def weigh(
    const double[:, ::1] slopes not None, const double[:, ::1] offsets not None,
    const Py_ssize_t[::1] counts not None, const Py_ssize_t[::1] look not None, state,
):
    """Weights that make the paths of some laws, `counts[law]` of each in turn, stand for another.

    A path's log likelihood under each, less that under the other, is
    ``slopes[law] @ state[path] + offsets[law, look[path]]``. Also returns the sum of its squares
    over each law's own paths. Columns of the state beyond the slopes do not count.
    """
    cdef const double[:, ::1] columns = np.ascontiguousarray(state.T[:slopes.shape[1]])
    cdef Py_ssize_t i, j, law, size, start, done = 0, count = look.shape[0]
    if not count == columns.shape[1] == np.sum(counts) or slopes.shape[1] != columns.shape[0]:
        raise ValueError("The paths, their laws and the slopes do not match.")
    result = np.zeros(count), np.zeros(counts.shape[0])
    cdef double[::1] weights = result[0], squares = result[1]
    cdef double[TILE] logs
    cdef double total
    memset(logs, 0, sizeof(logs))
    with nogil:
        while done < count:
            size, start = min(count - done, <Py_ssize_t>TILE), -done
            for law in range(counts.shape[0]):
                for i in range(size):
                    logs[i] = offsets[law, look[done + i]]
                for j in range(columns.shape[0]):
                    _add_times(logs, slopes[law, j], &columns[j, done], size)
                total = squares[law]
                for i in range(max(start, 0), min(start + counts[law], size)):
                    total += logs[i] * logs[i]
                squares[law], start = total, start + counts[law]
                kernels.exponentials(logs, size)
                _add_times(&weights[done], counts[law], logs, size)
            for i in range(done, done + size):
                weights[i] = 1 / weights[i]
            done += size
    return result
