"""Greenan, figure 6.3: the biasing probability under uniformization, with Weibull times."""

from _greenan import WEIBULL
from _greenan_biasing import sensitivity
from _script import main


def draw(effort):
    return sensitivity(effort, "uniformization", WEIBULL)


if __name__ == "__main__":
    main(draw)
