cdef inline double kth_least(double *values, Py_ssize_t count, Py_ssize_t k) noexcept nogil:
    """The value that has k others before it in rising order. The array is reordered."""
    cdef Py_ssize_t low = 0, high = count - 1, i, j
    cdef double pivot
    while low < high:
        pivot, i, j = values[k], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < k:
            low = i
        if k < i:
            high = j
    return values[k]


cdef inline double greatest_of_16(const double *values) noexcept nogil:
    """In an order that vectorises."""
    cdef double half[8]
    cdef int k
    for k in range(8):
        half[k] = max(values[k], values[k + 8])
    for k in range(4):
        half[k] = max(half[k], half[k + 4])
    return max(max(half[0], half[2]), max(half[1], half[3]))
