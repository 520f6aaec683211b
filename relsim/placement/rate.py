"""The pace of a distributed rebuild. Plain scalar code, because the engines compile it too."""


def rebuild_rate(clustered: bool, helpers: float, bandwidth: float, reads: float) -> float:
    """Bytes rebuilt per hour, when each disk gives `bandwidth` bytes per second.

    A clustered group is held back by the one spare that it writes to. Elsewhere the helpers share the work:
    `reads` chunks read and one written for each chunk rebuilt.
    """
    hourly = bandwidth * 3600.0
    if clustered:
        return hourly
    return helpers * hourly / (reads + 1.0)
