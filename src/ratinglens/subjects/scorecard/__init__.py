"""The scorecard: which of a validator's tests do the ratings pass? Its settings are under [supervision]."""
