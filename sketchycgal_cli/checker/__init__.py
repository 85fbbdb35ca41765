"""The checker behind `verify`. It imports nothing else of this project, and trusts no file.

Every number of a solution is only a hint. From the hints the checker derives a bound that is true
whatever they are, and only `verdict.py` compares that bound with the claim.

To check the proof of a cut, read `arithmetic`, `slack`, `cholesky`, `lanczos`, `duality`, `steps`,
`graphs`, `cuts`, `cycles`, `verdict` and `maxcut`, in that order. The proof of an exact search adds
`whole`, `leaves`, `nodes` and `trees`. Single numbers are exact fractions. Arrays are integers or
floats, and each computation on them is either a hint, exact, or charged with its `roundoff`.
"""
