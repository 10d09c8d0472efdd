/* seqboot's interface for compiled code. docs/embedding.md explains it.
 *
 * Call seqboot_import() once in each file, with the GIL, before anything else. The other functions
 * need no GIL, keep no state and start no threads. Every struct holds only doubles, so Numba code
 * can pass arrays for them. Later versions only add to the end of seqboot_api.
 */
#ifndef SEQBOOT_H
#define SEQBOOT_H

#include <Python.h>

#define SEQBOOT_API_VERSION 1

/* What a compiled rule sees of one path at one look. */
typedef struct {
    double n, estimate, standard_error, z;
} seqboot_look;

/* Returns nonzero to stop. It may be called from many threads at once. */
typedef int (*seqboot_rule)(const seqboot_look *look, void *data);

/* Where a walk is. `look` counts from 1; `boundary` is 1 (upper), -1 (lower) or 0. */
typedef struct {
    double n, estimate, standard_error, z, look, boundary;
} seqboot_stop;

/* A two-sided interval, the median-unbiased estimate and the two-sided p-value. */
typedef struct {
    double low, estimate, high, pvalue;
} seqboot_result;

enum {
    SEQBOOT_OK = 0,
    SEQBOOT_NOT_STOPPED = 1,  /* the data end before the rule stops */
    SEQBOOT_OVERRUN = 2,      /* the data go on after it stopped */
    SEQBOOT_NO_SPREAD = 3,    /* all values are equal */
    SEQBOOT_BAD_VALUE = 4,    /* a value is NaN, infinite or beyond 1e100 */
    SEQBOOT_BAD_ARGUMENT = 5, /* a null pointer, a negative size or a level outside (0, 1) */
    SEQBOOT_NO_MEMORY = 6
};

/* `design` is the address of a seqboot.lowlevel.Design, and `bitgen` is NumPy's bitgen_t *. */
typedef struct {
    int version;
    int (*walk)(const void *design, const double *x, Py_ssize_t n, seqboot_stop *stop);
    int (*resample)(const void *design, const double *values, Py_ssize_t n_values, void *bitgen,
                    double *x, seqboot_stop *stop);
    int (*interval)(const void *design, const double *x, Py_ssize_t n, double confidence_level,
                    void *bitgen, seqboot_result *result);
} seqboot_api;

#ifndef SEQBOOT_BUILDING

static const seqboot_api *seqboot_functions;

/* Returns 0, or -1 with ImportError set if the installed seqboot is older than this header. */
static inline int seqboot_import(void)
{
    const seqboot_api *api = (const seqboot_api *)PyCapsule_Import("seqboot._C_API", 0);
    if (api == NULL) return -1;
    if (api->version < SEQBOOT_API_VERSION) {
        PyErr_Format(PyExc_ImportError,
                     "This module was compiled for version %d of seqboot's C interface, but the "
                     "installed seqboot has version %d. Upgrade seqboot, or compile it again.",
                     SEQBOOT_API_VERSION, api->version);
        return -1;
    }
    seqboot_functions = api;
    return 0;
}

/* A rule as the object that seqboot.CompiledRule takes. It checks the version first. */
static inline PyObject *seqboot_wrap_rule(seqboot_rule rule)
{
    if (seqboot_import() < 0) return NULL;
    return PyCapsule_New((void *)rule, "int (seqboot_look *, void *)", NULL);
}

/* Apply the rule to x[0], ..., x[n - 1]. `stop` gets the stop, or else the last look reached. */
static inline int seqboot_walk(const void *design, const double *x, Py_ssize_t n,
                               seqboot_stop *stop)
{
    return seqboot_functions ? seqboot_functions->walk(design, x, n, stop) : SEQBOOT_BAD_ARGUMENT;
}

/* Draw from `values` with replacement into x until the rule stops. x needs room for n_max. */
static inline int seqboot_resample(const void *design, const double *values, Py_ssize_t n_values,
                                   void *bitgen, double *x, seqboot_stop *stop)
{
    if (!seqboot_functions) return SEQBOOT_BAD_ARGUMENT;
    return seqboot_functions->resample(design, values, n_values, bitgen, x, stop);
}

/* The hybrid interval for data that end where the rule stopped. Takes one draw from `bitgen`. */
static inline int seqboot_interval(const void *design, const double *x, Py_ssize_t n,
                                   double confidence_level, void *bitgen, seqboot_result *result)
{
    if (!seqboot_functions) return SEQBOOT_BAD_ARGUMENT;
    return seqboot_functions->interval(design, x, n, confidence_level, bitgen, result);
}

#endif
#endif
