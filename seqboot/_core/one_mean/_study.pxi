# The loop over the trials of a coverage study, for the mean of one sample.


cdef int _test(
    const Job* job, Py_ssize_t count, double t, double observed, Py_ssize_t needed,
    unsigned char* too_low, unsigned char* too_high, double* work,
) except -1 nogil:
    """Count the roots on each side of `observed` at one t, until the verdict is clear.

    The plan needs its `short_table`.
    """
    cdef const Setup* setup = job.setup
    cdef sb_stops stops
    cdef PathEnd root
    cdef Py_ssize_t i, done = 0
    cdef int up = 0, down = 0, verdict = 0
    cdef double bias, effect
    cdef float excesses[16]
    cdef float tie = 2e-6  # in single precision; a tie counts in both tails
    while verdict == 0 or (verdict < 0 and done < count and max(up, down) < needed):
        setup.kernels.walk(&job.plan, <uint32_t>done, t, &stops)
        for i in range(SB_GROUP):
            excesses[i] = stops.root[i] - <float>observed
        for i in range(SB_GROUP if setup.curve.size else 0):
            root = root_at(
                setup, <Py_ssize_t>stops.look[i], stops.total[i], stops.squares[i],
                stops.cubes[i], job.fallback_sd,
            )
            if root.unit:
                effect = (root.mean + job.plan.offset + t) / root.unit
                bias = bias_of(&root, curve_at(setup.curve, effect), effect)
                excesses[i] = excess_of(setup, &root, bias, observed) / root.error
        for i in range(count - done, SB_GROUP):
            excesses[i] = NAN  # paths beyond the last count on neither side
        for i in range(SB_GROUP):
            up += excesses[i] >= -tie
            down += excesses[i] <= tie
        done = min(done + SB_GROUP, count)
        verdict = verdict_so_far(min(up, down), done, needed, count)
        spend(work, SB_GROUP * setup.looks[setup.n_looks - 1].n)
    too_low[0], too_high[0] = verdict < 0 and up < needed, verdict < 0 and down < needed
    return 0


def reject_trials(
    OneMeanWalk walk not None, const double[:, ::1] data not None,
    const int64_t[::1] sizes not None, const int64_t[::1] seeds not None,
    const double[::1] roots not None, const double[::1] effects not None, double sigma,
    bint smoothed, Py_ssize_t n_resamples, Py_ssize_t needed,
):
    """Whether fewer than `needed` resampled roots lie above each trial's root, and below it.

    Trial i resamples the residuals of `data[i, :sizes[i]]` about a mean that exceeds the null by
    `effects[i]`, and ends as soon as that is clear. `sigma` is 0 if it is not known.
    Returns None if a trial has no spread.
    """
    result = np.zeros((2, data.shape[0]), np.bool_)
    cdef unsigned char[:, ::1] rejected = result.view(np.uint8)
    cdef double[::1] table = np.zeros(data.shape[1] + SB_SMALL_TABLE)
    cdef float[::1] short_table = np.zeros(table.shape[0], np.float32)
    cdef Py_ssize_t i, j, n
    cdef double scale, work = 0
    cdef Job job
    with nogil:
        for i in range(data.shape[0]):
            n = sizes[i]
            scale = standardize(&data[i, 0], n, &table[0])
            if scale == 0:
                with gil:
                    return None
            job = prepare_sample(
                &walk.setup, &table[0], n, smoothed, seeds[i], effects[i] / (sigma or scale)
            )
            for j in range(job.plan.table_size):
                short_table[j] = <float>table[j]
            job.plan.short_table = &short_table[0]
            _test(&job, n_resamples, 0, roots[i], needed, &rejected[0, i], &rejected[1, i], &work)
    return result
