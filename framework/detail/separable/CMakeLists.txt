target_sources(linewise_framework PRIVATE
  axis_lines.cpp separation.cpp source_balance.cpp spectrum.cpp transformed_axis.cpp
  adi/adi.cpp adi/axis_mean.cpp adi/kernel.cpp adi/peaceman_rachford.cpp adi/shifts.cpp adi/splitting.cpp)
