"""Physical constants in SI. Each name ends in its unit."""

# Exact by definition: IAU 2012 Resolution B2.
AU_M = 149_597_870_700.0

# The day of 86,400 SI seconds and the Julian year, as the IAU uses them.
DAY_S = 86_400.0
JULIAN_YEAR_S = 365.25 * DAY_S

# Standard gravity, exact by definition: 3rd CGPM (1901).
G0_M_S2 = 9.80665

# Exact by the definition of the metre: 17th CGPM (1983).
SPEED_OF_LIGHT_M_S = 299_792_458.0

# The value of the JPL DE405 ephemeris.
MU_SUN_M3_S2 = 1.32712440018e20

# The Julian date of the epoch J2000, 2000-01-01T12:00:00 TDB, from which dates are counted.
J2000_JD = 2_451_545.0
