"""What each row of the scorecard reads from the tests' tables, and how it says so. One file an area."""
