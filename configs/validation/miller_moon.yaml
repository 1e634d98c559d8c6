# From low orbit to the Moon's distance at 0.3 g0, in minimum time (Miller, table 1).
name: Earth to Moon, high thrust
central_body: earth

# 300 km up. Miller does not print the Moon's distance, and leaves out its gravity.
departure: {radius: 6678.1366 km}
arrival: {radius: 384400 km}
spacecraft: {acceleration: 0.3 g0}
minimize: time
