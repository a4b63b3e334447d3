"""Graduation: smooth rates from crude ones, and single ages from grouped counts."""

from mortality_core.graduation.splitting import UngroupMethod, ungroup_counts, ungroup_open_ended
from mortality_core.graduation.ungrouping import ungroup_ages

__all__ = ["UngroupMethod", "ungroup_ages", "ungroup_counts", "ungroup_open_ended"]
