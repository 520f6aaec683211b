"""Greenan, figure 6.1: the biasing probability under uniformization, with exponential times."""

from _greenan_biasing import sensitivity
from _script import main


def draw(effort):
    return sensitivity(effort, "uniformization", {})


if __name__ == "__main__":
    main(draw)
