# Moving a geostationary satellite 30 degrees east in 10 days, with the least propellant.
name: GEO relocation, 30 degrees east in 10 days
central_body: earth

# At this altitude an orbit takes one sidereal day.
departure: {altitude: 35786.036 km}
arrival: {altitude: 35786.036 km}

# The angle is inertial: the Earth's own 360.985605 deg for each day of the flight, plus the change
# of longitude, which is negative to the west. Here that is 10 x 360.985605 + 30.
flight_time: 10 d
transfer_angle: 3639.85605 deg

spacecraft: {mass: 2000 kg, thrust: 0.29 N, isp: 1800 s}
minimize: propellant
