\* Source Pyomo model name=lp *\

min 
least_cycle_time:
+1 cycle_time

s.t.

c_e_every_subcycle_:
-1 cycle_time
+1 segment_time(0)
= 0

c_e_segment_length(0_A)_:
-1 segment_time(0)
+1 wait_during(A_0)
+1 wait_during(A_1)
+1 wait_during(A_2)
+1 wait_before_next(A_0)
+1 wait_before_next(A_1)
+1 wait_before_next(A_2)
= -30.0

c_e_module_cycle(A_1)_:
-2 cycle_time
+1 wait_during(A_1)
+1 sojourn(A_1)
= -8.0

c_e_module_cycle(A_2)_:
-2 cycle_time
+1 wait_during(A_2)
+1 sojourn(A_2)
= -8.0

bounds
   0 <= cycle_time <= +inf
   0 <= segment_time(0) <= +inf
   0 <= wait_during(A_0) <= +inf
   0 <= wait_during(A_1) <= +inf
   0 <= wait_during(A_2) <= +inf
   0 <= wait_before_next(A_0) <= +inf
   0 <= wait_before_next(A_1) <= +inf
   0 <= wait_before_next(A_2) <= +inf
   50.0 <= sojourn(A_1) <= +inf
   20.0 <= sojourn(A_2) <= +inf
end
