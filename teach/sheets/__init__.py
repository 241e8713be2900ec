"""Tables for homework, in which nothing runs: a code's matrices and weights, the bounds, a field."""
