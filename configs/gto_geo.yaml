# From a transfer orbit to the geostationary one in minimum time (Caillau and others).
name: GTO to GEO, minimum time
central_body: {mu: 398600.47 km^3/s^2, radius: 6378 km}

# Elements that are left out are zero, but an arrival with no L is anywhere on its orbit.
departure:
  equinoctial: {p: 11625 km, f: 0.75, h: 0.0612, L: 1 pi}
arrival:
  equinoctial: {p: 42165 km}

# Less thrust takes more revolutions. The other published case has 0.7 N.
spacecraft: {mass: 1500 kg, thrust: 60 N, exhaust_velocity: 19561.8153 m/s}
minimize: time
