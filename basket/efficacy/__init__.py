"""The descriptive results, which rest on no prior and borrow nothing."""
