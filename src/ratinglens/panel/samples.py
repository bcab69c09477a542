"""What the tables say of a validation sample, in which each issuer is seen once."""

SEEN_ONCE = "each issuer is seen only once, so no rating can be followed over time"
