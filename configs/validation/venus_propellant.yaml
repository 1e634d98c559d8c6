# Earth to Venus with minimum fuel, in equinoctial elements (Jiang, Baoyin and Li).
name: Earth to Venus, minimum propellant
central_body: sun
departure:
  equinoctial:
    p: 149654984885.8576 m
    f: -0.003159967920532
    g: 0.016705492433629
    h: 7.081860749e-6
    k: 2.59372025e-6
    L: 0.240005388978809 rad
arrival:
  equinoctial:
    p: 108204221662.18526 m
    f: -0.004499485159298
    g: 0.005049416150669
    h: 0.006838004167958
    k: 0.02883146394395
    L: 20.8951550986862 rad  # unwrapped: three whole turns and a part
spacecraft: {mass: 1500 kg, thrust: 0.33 N, isp: 3800 s}
minimize: propellant
flight_time: 1000 d
