# From an inclined low orbit to nearly geostationary about an oblate Earth (Kechichian).
name: LEO to GEO with J2, minimum time
central_body: {mu: 398601.3 km^3/s^2, radius: 6378.14 km}
# The solver chooses the point of departure.
departure: {radius: 7000 km, inclination: 28.5 deg, true_anomaly: free}
arrival: {semi_major_axis: 42000 km, eccentricity: 0.001, inclination: 1 deg}
spacecraft: {acceleration: 9.8e-5 km/s^2}
forces: {zonal: {j2: 1.08263e-3}}
minimize: time
