"""What each account of a SAM is: the roles, and how they are inferred."""
