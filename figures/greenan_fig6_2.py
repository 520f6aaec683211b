"""Greenan, figure 6.2: the biasing probability under direct sampling, with exponential times."""

from _greenan_biasing import sensitivity
from _script import main


def draw(effort):
    return sensitivity(effort, "direct", {})


if __name__ == "__main__":
    main(draw)
