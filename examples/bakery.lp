\ A day's trays in a bakery. All numbers are made up.
Maximize
 profit: 12 bread + 20 cake + 15 rolls
Subject To
 oven: 2 bread + 4 cake + 2 rolls <= 60
 flour: 5 bread + 2 cake + 4 rolls <= 100
 staff: 1 bread + 2 cake + 3 rolls <= 48
Bounds
 cake <= 10
General
 bread cake rolls
End
