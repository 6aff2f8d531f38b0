find_package(yaml-cpp REQUIRED)
target_sources(linewise_drivers PRIVATE
  deck.cpp elliptic_deck.cpp entry.cpp keys.cpp tree.cpp tridiagonal_deck.cpp value_reader.cpp
  yaml.cpp
  boundary_section.cpp effective_section.cpp fields.cpp grid_section.cpp image_deck.cpp
  regions_section.cpp)
# The target got its namespace in yaml-cpp 0.8.
target_link_libraries(linewise_drivers PRIVATE
  $<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>)
