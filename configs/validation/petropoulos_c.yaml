# To a size and an eccentricity, with the other elements free (Petropoulos, case C).
name: Petropoulos case C, minimum time
central_body: {mu: 398600.49 km^3/s^2, radius: 6378.14 km}
departure: {semi_major_axis: 9222.7 km, eccentricity: 0.2, inclination: 0.573 deg, true_anomaly: free}
arrival:
  semi_major_axis: 30000 km
  eccentricity: 0.7
  inclination: free
  node: free
  argument_of_periapsis: free
spacecraft: {mass: 300 kg, thrust: 9.3 N, isp: 3100 s}
minimize: time
