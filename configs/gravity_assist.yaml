# From the Earth to Jupiter with a gravity assist at Mars, for the least propellant.
#
# The solver chooses the date and the altitude of each flyby. List up to four, in their order.
name: Earth, Mars, Jupiter
central_body: sun
departure: {body: earth}
flybys:
  - {body: mars, min_altitude: 500 km}
arrival: {body: jupiter}
departure_date: 2021-11-16
flight_time: 2201 d
spacecraft: {mass: 20 t, thrust: 2.26 N, isp: 6000 s}
minimize: propellant
