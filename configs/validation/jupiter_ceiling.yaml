# How much can be left at Jupiter in four years, for each mass that returns (Ranieri and Ocampo).
name: Jupiter round trip, up to the ceiling
central_body: sun
departure: {body: earth}
arrival: {body: jupiter}

# They give no dates for this case. These are those of their other mission to Jupiter.
departure_date: {earliest: 2017-11-01, latest: 2018-02-01}
round_trip: {min_stay: 365 d, max_total_time: 1460 d}
spacecraft: {power: 5 MW, isp: {min: 3000 s, max: 30000 s}}
minimize: propellant

sweep:
  final_mass: [20 t, 40 t, 60 t, 80 t, 100 t]
  drop_off: {from: 0 t, to: 350 t, step: 25 t}

output: {path: jupiter_ceiling.h5}
