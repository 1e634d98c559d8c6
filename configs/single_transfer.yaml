# One Earth-Mars transfer with no sweep, for `atlas solve`.
name: One transfer from Earth to Mars
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 1.5 AU}

# The acceleration is constant. The optional isp and mass only report the propellant used.
spacecraft: {acceleration: 3 mm/s^2, isp: 5000 s, mass: 10 t}

minimize: time

# The angle swept about the Sun. Leave it out to get the fastest transfer to any point.
transfer_angle: 120 deg

# Optional. Without limits the path need only stay above the central body's surface.
limits: {min_radius: 0.375 AU, max_radius: 3 AU}
