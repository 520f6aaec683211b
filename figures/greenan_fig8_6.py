"""Greenan, figure 8.6: power against reliability on 10 disks."""

from _greenan_power import tradeoff
from _script import main


def draw(effort):
    return tradeoff(["(5,5)-BALANCED", "(5,5)-RAID 10", "(5,5,2)-WEAVER", "(7,3)-MDS", "(8,2)-MDS", "(9,1)-MDS"])


if __name__ == "__main__":
    main(draw)
