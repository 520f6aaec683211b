"""Greenan, figure 6.7: losses per petabyte-year against the rebuild time."""

from _greenan_sensitivity import loss_rates
from _script import main


def draw(effort):
    scales = {hours: hours for hours in (12, 24, 48, 72, 96)}
    return loss_rates(effort, "repair.time.scale", scales, "Weibull scale of the rebuild time (hours)")


if __name__ == "__main__":
    main(draw)
