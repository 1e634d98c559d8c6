# From a geosynchronous orbit to a low one about the Moon, in the least time (Simha, table 6.1).
name: GSO to a low lunar orbit
central_body: earth

# His other row begins at an inclination of 18 deg.
departure: {radius: 42164 km, inclination: 0 deg, true_anomaly: free}
arrival: {about: moon, altitude: 250 km, inclination: 90 deg, plane: earth_equator, node: free}

# He gives no date. In this year the Moon's orbit is least inclined to the Earth's equator.
departure_date: {earliest: 2015-07-01, latest: 2015-07-29}
spacecraft: {mass: 1000 kg, thrust: 0.5 N, isp: 2000 s}
minimize: time
