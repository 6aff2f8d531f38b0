target_sources(linewise_operators PRIVATE poisson.cpp detail/sides.cpp)
