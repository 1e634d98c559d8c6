"""The states of bodies from a JPL kernel. Dates are TDB seconds past J2000; the rest is SI."""
