"""What joins the estimators: segments, calibration and findings."""
