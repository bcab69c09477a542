"""What reading returns and everything else uses: ratings, macro series, and the account of their rows."""
