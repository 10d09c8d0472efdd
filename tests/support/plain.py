"""The hybrid method in plain Python, sharing nothing with the package but its random numbers."""

import math

import numpy as np

MASK32, MASK64 = 2**32 - 1, 2**64 - 1


def _key(seed):
    words = []
    for _ in range(4):
        seed = x = (seed + 0x9E3779B97F4A7C15) & MASK64
        x = ((x ^ (x >> 30)) * 0xBF58476D1CE4E5B9) & MASK64
        x = ((x ^ (x >> 27)) * 0x94D049BB133111EB) & MASK64
        words.append((x ^ (x >> 31)) >> 32)
    return words


def _rotate(x, k):
    return ((x << k) | (x >> (32 - k))) & MASK32


def xoshiro(s):
    """xoshiro128++, step by step as Blackman and Vigna define it."""
    while True:
        yield (_rotate((s[0] + s[3]) & MASK32, 7) + s[0]) & MASK32
        t = (s[1] << 9) & MASK32
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= t
        s[3] = _rotate(s[3], 11)


def indices(seed, path, size, count):
    """The rows that a path draws."""
    state = []
    for word in _key(seed):
        x = (path * 0x9E3779B9 + word) & MASK32
        x = ((x ^ (x >> 16)) * 0x7FEB352D) & MASK32
        x = ((x ^ (x >> 15)) * 0x846CA68B) & MASK32
        state.append(x ^ (x >> 16))
    bits = xoshiro(state)
    return [(next(bits) * size) >> 32 for _ in range(count)]


def stop(x, known, c=3.0, n_min=15, n_max=75):
    """Rule (3.6), or its form for unit variance."""
    for n in range(n_min, n_max):
        if abs(x[:n].sum()) >= c * math.sqrt(n) * (1 if known else x[:n].std()):
            return n
    return n_max


def root(x, mu, known, name, c=3.0, n_min=15, n_max=75):
    """R0, R1 or R, with b in the closed form that (2.12) takes for this rule."""
    n, mean = len(x), x.mean()
    m2, m3 = ((x - mean) ** 2).mean(), ((x - mean) ** 3).mean()
    sd = 1 if known else x.std(ddof=1)
    b = 0
    if name != "R0" and c * c / n_max < mean**2 / (1 if known else m2) < c * c / n_min:
        b = 1 / mean if known else (m2 / mean - m3 / (2 * m2)) * n / (n - 1)
    value = (math.sqrt(n) * (mean - mu) - b / math.sqrt(n)) / sd
    return value / (1 + (b / sd) ** 2 / (2 * n)) if name == "R" else value


def upper_tail(x, mu, known, name, seed, n_resamples, extra=0):
    """The hybrid's p-value at mu, when the last `extra` values came after the stop."""
    residuals = (x - x.mean()) / (x.std() if known else 1)
    observed, count = root(x, mu, known, name), 0
    for path in range(n_resamples):
        draws = mu + residuals[indices(seed, path, len(x), 75)]
        late = mu + residuals[indices(seed, path + 2**31, len(x), extra)]
        count += root(np.append(draws[: stop(draws, known)], late), mu, known, name) >= observed
    return (1 + count) / (n_resamples + 1)


def smoothed_table(x):
    """The smoothed family, from its formula in docs/mathematics.md."""
    from scipy.stats import norm

    n = len(x)
    z = np.sort((x - x.mean()) / x.std())
    i = np.arange(n)
    b0, b1 = z.mean(), (z * i / (n - 1)).mean()
    b2 = (z * i * (i - 1) / ((n - 1) * (n - 2))).mean()
    l2, l3 = 2 * b1 - b0, 6 * b2 - 6 * b1 + b0
    bend = np.clip((14 * l2 * l3 * (1 - 1 / n) ** 2) ** 3, -1.5, 1.5) * min(n / 16, 16 / n) ** 1.25
    size = max(n, 16)
    y = norm.ppf((np.arange(size) + 0.5) / size)
    y = y if n <= 16 else z + 16 / n * (y - z)
    y = np.expm1(bend * y) / bend
    return x.mean() + x.std() * (y - y.mean()) / y.std()
