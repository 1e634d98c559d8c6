# A spiral of fifty turns from the unit circle to radius 10, in minimum time (Thorne).
name: Circle to radius 10
units: canonical
departure: {radius: 1}
arrival: {radius: 10}

# Thorne gives no thrust. A slow spiral makes (1 - 1/10^2) / (8 pi acceleration) turns, and he
# has nearly fifty. The exhaust velocity is that of his first example.
spacecraft: {mass: 1, thrust: 0.0008, exhaust_velocity: 12.162}
minimize: time
