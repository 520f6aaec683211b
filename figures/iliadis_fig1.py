"""Iliadis and Venkatesan, figure 1: MTTDL against codeword length. The numbers are base-10 logarithms."""

from _iliadis import over_widths
from _script import main


def draw(effort):
    return over_widths(effort, "mttdl", r"$\lambda$ MTTDL")


if __name__ == "__main__":
    main(draw)
