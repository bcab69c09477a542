"""Every statistic that two subjects use, with resampling, intervals and statuses."""
