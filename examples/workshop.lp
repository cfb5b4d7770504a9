\ A bicycle workshop prepares for spring. All numbers are made up.
\ Now: rent whole benches at two sites. Later: assemble at either site, or buy bicycles in.
Minimize
 cost: 900 bench_north + 700 bench_south
   + 20 north_city + 35 north_coast + 40 south_city + 25 south_coast
   + 95 bought_city + 95 bought_coast
Subject To
 room_north: north_city + north_coast - 30 bench_north <= 0
 room_south: south_city + south_coast - 20 bench_south <= 0
 city: north_city + south_city + bought_city >= 60
 coast: north_coast + south_coast + bought_coast >= 40
Bounds
 bench_north <= 6
 bench_south <= 6
General
 bench_north bench_south
End
