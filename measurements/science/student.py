"""Student's t distribution. SciPy is slow to load, so it is imported only when a quantile is needed."""


def student_t(freedom: float, probability: float) -> float:
    """The value below which t falls with this probability. The degrees of freedom need not be whole.

    >>> round(student_t(4, 0.975), 2)  # JCGM 100:2008, table G.2
    2.78
    """
    from scipy.special import stdtrit

    return float(stdtrit(freedom, probability))
