# Bryson and Ho's orbit raising: minimum time at constant thrust, with falling mass.
name: Orbit raising after Bryson and Ho

# mu is 1, and every quantity is a bare number.
units: canonical
departure: {radius: 1}
arrival: {radius: 1.5252777}

# The mass flow stands for an exhaust velocity of thrust / mass_flow.
spacecraft: {mass: 1, thrust: 0.1405, mass_flow: 0.0749}

# With no transfer_angle, the arrival is anywhere on its circle.
minimize: time
