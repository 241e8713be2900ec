"""The key equation solvers: Berlekamp-Massey, reformulated without inversion (Sarwate and Shanbhag).

One array `delta` holds Lambda(x) (S(x) + x^top), and `theta` the same for the correction polynomial. Each
iteration drops the lowest coefficient, so the next discrepancy is always delta[0] and needs no adder tree:

    delta[i] <- gamma delta[i+1] - delta[0] theta[i]
    theta[i] <- delta[i+1] if the locator grows, and then also gamma <- delta[0]

At the end the array holds the error evaluator, and above it the error locator. `model.decoders.inversionless` is the
same algorithm on polynomials.

Long blocks leave time for a `folded` solver, whose cells share multipliers. Short ones need a `pipelined` solver, which
works on several blocks at once, or several solvers in `parallel`. That last module makes the choice.
"""
