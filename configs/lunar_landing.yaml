# Landing on the Moon in minimum time (Fossa and Miceli, after Ramanan and Lal).
name: Lunar landing, minimum time
central_body: {mu: 4902.800476 km^3/s^2, radius: 1738 km}

# From level flight 15 km up to rest 3 m up. Radii are from the centre; the surface is a limit.
departure: {radius: 1753 km, radial_velocity: 0 m/s, tangential_velocity: 1692.0422 m/s}
arrival: {radius: 1738.003 km, radial_velocity: 0 m/s, tangential_velocity: 0 m/s}

spacecraft: {mass: 298.0872 kg, thrust: 440 N, isp: 310 s}
minimize: time
