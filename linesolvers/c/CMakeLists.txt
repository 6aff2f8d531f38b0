target_sources(linewise_linesolvers PRIVATE lines.cpp detail/calls.cpp)
