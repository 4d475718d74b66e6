* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME lp
ROWS
 N  least_cycle_time
 E  c_e_every_subcycle_
 E  c_e_segment_length(0_A)_
 E  c_e_module_cycle(A_1)_
 E  c_e_module_cycle(A_2)_
COLUMNS
     cycle_time least_cycle_time 1
     cycle_time c_e_every_subcycle_ -1
     cycle_time c_e_module_cycle(A_1)_ -2
     cycle_time c_e_module_cycle(A_2)_ -2
     segment_time(0) c_e_every_subcycle_ 1
     segment_time(0) c_e_segment_length(0_A)_ -1
     wait_during(A_0) c_e_segment_length(0_A)_ 1
     wait_during(A_1) c_e_segment_length(0_A)_ 1
     wait_during(A_1) c_e_module_cycle(A_1)_ 1
     wait_during(A_2) c_e_segment_length(0_A)_ 1
     wait_during(A_2) c_e_module_cycle(A_2)_ 1
     wait_before_next(A_0) c_e_segment_length(0_A)_ 1
     wait_before_next(A_1) c_e_segment_length(0_A)_ 1
     wait_before_next(A_2) c_e_segment_length(0_A)_ 1
     sojourn(A_1) c_e_module_cycle(A_1)_ 1
     sojourn(A_2) c_e_module_cycle(A_2)_ 1
RHS
     RHS c_e_every_subcycle_ 0
     RHS c_e_segment_length(0_A)_ -30
     RHS c_e_module_cycle(A_1)_ -8
     RHS c_e_module_cycle(A_2)_ -8
BOUNDS
 LO BOUND cycle_time 0
 LO BOUND segment_time(0) 0
 LO BOUND wait_during(A_0) 0
 LO BOUND wait_during(A_1) 0
 LO BOUND wait_during(A_2) 0
 LO BOUND wait_before_next(A_0) 0
 LO BOUND wait_before_next(A_1) 0
 LO BOUND wait_before_next(A_2) 0
 LO BOUND sojourn(A_1) 50
 LO BOUND sojourn(A_2) 20
ENDATA
