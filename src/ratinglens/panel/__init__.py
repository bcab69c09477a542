"""The rating panel: from coded rows to the counts that estimators use."""
