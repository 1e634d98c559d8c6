# A Mars round trip within a year, over the drop-off and the final mass (Ranieri and Ocampo).
name: Mars round trip in 2018
central_body: sun
departure: {body: earth}
arrival: {body: mars}

# They depart in May 2018. The best date within this window is found.
departure_date: {earliest: 2018-03-01, latest: 2018-07-01}
round_trip: {min_stay: 60 d, max_total_time: 365 d}

# With the final mass given, the initial mass is minimised. Try `isp: unbounded` too.
spacecraft: {power: 5 MW, isp: {min: 3000 s, max: 30000 s}}
minimize: propellant

sweep:
  final_mass: [20 t, 30 t, 40 t, 50 t]
  drop_off: {from: 0 t, to: 120 t, step: 5 t}

output: {path: mars_round_trip.h5}
