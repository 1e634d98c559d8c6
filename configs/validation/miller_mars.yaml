# The low-thrust transfer to Mars that Miller's table 1 leaves blank.
name: Earth to Mars at 20 N
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 1.524 AU}

# Miller gives only the thrust. The mass and the specific impulse are assumed.
spacecraft: {mass: 10 t, thrust: 20 N, isp: 6000 s}
minimize: time
