# Minimum fuel to an inclined circle, from a start off the line of nodes (Simha, 4.5.2).
name: 1 AU to 1.5 AU at 22.5 degrees, off the node
central_body: sun
departure: {radius: 1 AU, true_anomaly: 60 deg}
arrival: {radius: 1.5 AU, inclination: 22.5 deg}
spacecraft: {mass: 1000 kg, thrust: 1 N, isp: 2000 s}

# With two burns, Simha found this costlier than 200 days. A third burn, at the node, reverses that.
minimize: propellant
flight_time: 250 d
