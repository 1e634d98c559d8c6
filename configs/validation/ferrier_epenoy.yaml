# Minimum time from GTO to GEO through a cylindrical shadow, month by month (Ferrier and Epenoy).
name: GTO to GEO through the seasons
central_body: earth

# They give neither the year nor the starting anomaly, and end within 0.001 and 0.05 deg of GEO.
departure: {semi_major_axis: 24505.9 km, eccentricity: 0.725, inclination: 7.05 deg}
arrival: {radius: 42165 km}
spacecraft: {mass: 2000 kg, thrust: 0.35 N, isp: 2000 s}
eclipses: cylindrical
minimize: time
sweep:
  departure_date: {from: 2001-01-01, to: 2001-12-01, count: 12}
output: {path: ferrier_epenoy.h5}
