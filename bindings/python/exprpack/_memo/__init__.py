"""`Store.memoize`: the key of a call, the record of its result, and who computes it."""
