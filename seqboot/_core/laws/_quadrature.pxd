from ._curve cimport Table
from ._families cimport Family

# The function of the sum s at one look:  reach(s) * density(s) * density of (total - s).
cdef struct Integrand:
    const Table* table
    double theta
    double later    # observations in the last factor; 0 leaves that factor out
    double total

cdef struct Integral:
    double log_mass
    double mean     # of s, under the integrand; 0 where there is no mass
    double shift    # mean of the table's shift; computed only when there are later observations


cdef Integral integrate(
    Family family, const Integrand* integrand, double low, double high
) noexcept nogil
